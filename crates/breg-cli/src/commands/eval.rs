use crate::flags::OutputFlags;
use crate::input::DataFlags;
use crate::output::remark;
use crate::stop::{Outcome, Stop};
use breg::text::count;
use breg::{Kernel, Table};
use breg_report::Evaluated;

/// Run the compiled kernel of an expression: its value, gradient and Hessian on each row
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg eval 'b0 + temp^b1' --params b0=1,b1=0.5 --data gasoline.csv
  breg eval 'exp(a*b)' --params a=1,b=2 --format json")]
pub struct Eval {
    /// The expression; names other than parameters are columns
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: String,
    /// The parameters with their values, such as b0=1,b1=2
    #[arg(long, value_name = "VALUES")]
    params: Vec<String>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    data: DataFlags,
}

impl Eval {
    pub fn run(self) -> Outcome {
        let (names, values): (Vec<String>, Vec<f64>) =
            crate::assignments::values("--params", &self.params, None)?
                .into_iter()
                .unzip();
        let kernel = Kernel::compile(&self.expression, &names)?;
        let table = self
            .data
            .path
            .as_ref()
            .map(|path| kernel.read_table(path, &self.data.read_options(None)))
            .transpose()?;
        table.iter().for_each(|table| remark("note", table.notes()));
        let mut bound = match (&table, kernel.columns().first()) {
            (Some(table), _) => kernel.bind_table(table)?,
            (None, None) => kernel.bind([] as [(&str, Vec<f64>); 0])?,
            (None, Some(column)) => {
                return Err(Stop::usage(format!(
                    "`{column}` has no value: add it to --params, or give --data"
                )));
            }
        };
        let results = bound.evaluate(&values)?;
        let mut undefined = results
            .value()
            .iter()
            .enumerate()
            .filter(|(_, value)| !value.is_finite());
        let warning = undefined.next().map(|(row, _)| {
            let place = table.as_ref().map_or(String::new(), |table: &Table| {
                format!(" (first {})", table.place(row))
            });
            format!(
                "the value is missing, undefined or infinite on {}{place}",
                count(undefined.count() + 1, "row")
            )
        });
        self.output.open(self.data.path.as_slice())?.show(
            &Evaluated {
                parameters: kernel.parameters(),
                results,
            },
            warning.as_slice(),
        )
    }
}
