use crate::assignments;
use crate::flags::{DataFlags, OutputFlags};
use crate::idle::Idle;
use crate::remarks::{note, warn};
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
    pub fn run(self, idle: &mut Idle) -> Outcome {
        let assigned = assignments::values("--params", &self.params, None)?;
        let (names, values): (Vec<String>, Vec<f64>) = assigned.into_iter().unzip();
        let kernel = Kernel::compile(&self.expression, &names)?;
        let output = self.output.open(self.data.path.as_slice())?;
        let table = self.read_table(&kernel, idle)?;
        let mut bound = match &table {
            Some(table) => kernel.bind_table(table)?,
            None => kernel.bind(Vec::<(&str, Vec<f64>)>::new())?,
        };
        let results = bound.evaluate(&values)?;
        let warning = undefined_rows(results.value(), table.as_ref());
        let parameters = kernel.parameters();
        output.show(&Evaluated {
            parameters,
            results,
        })?;
        warn(warning.as_slice());
        Ok(())
    }

    /// Reads the expression's columns. An expression of parameters alone needs no table.
    fn read_table(&self, kernel: &Kernel, idle: &mut Idle) -> Outcome<Option<Table>> {
        if let Some(path) = &self.data.path {
            let table = kernel.read_table(path, &self.data.read_options(&[]))?;
            note(table.notes());
            return Ok(Some(table));
        }
        if let Some(column) = kernel.columns().first() {
            let reason = format!("`{column}` has no value: add it to --params, or give --data");
            return Err(Stop::usage(reason));
        }
        idle.mark_reading();
        Ok(None)
    }
}

fn undefined_rows(values: &[f64], table: Option<&Table>) -> Option<String> {
    let first = values.iter().position(|value| !value.is_finite())?;
    let rows = values.iter().filter(|value| !value.is_finite()).count();
    let mut warning = format!(
        "the value is missing, undefined or infinite on {}",
        count(rows, "row")
    );
    if let Some(table) = table {
        warning += &format!(" (first {})", table.place(first));
    }
    Some(warning)
}
