//! Predicted means with their gradients, from which a host can build contrasts of its own.

use crate::problem::{Columns, Frame, Rows};
use crate::{
    Error, Estimator, FORMAT_VERSION, Fitted, GroupEffects, Named, Options, RowTable, Table,
};
use breg_models::questions;

impl Fitted {
    /// The response's `mean` on each row of a `new` table, with any random effects at 0. Its
    /// derivative in each parameter has a column, such as `gradient(b0)`. A row that
    /// [`predict`](Self::predict) leaves empty is empty here too.
    ///
    /// # Errors
    /// As for [`predict`](Self::predict).
    pub fn mean_gradients(
        &self,
        new: &Table,
        estimator: Estimator,
        options: &Options,
    ) -> Result<RowTable, Error> {
        if self.model.has_smooths() {
            return Err(Error::usage(
                "a prediction with a smooth has no gradient in the parameters alone, since its error is partly the spline's",
            ));
        }
        let typical = Options {
            groups: GroupEffects::Typical,
            ..options.clone()
        };
        // The prediction checks the table, and tells which of its rows are complete.
        let predicted = self.predict(Some(new), estimator, &typical)?;
        let means = predicted.columns.get("mean").cloned().unwrap_or_default();
        let defined: Rows = (0..new.rows())
            .filter(|&row| !means[row].is_nan())
            .collect();

        let definition = &*self.model.definition;
        // The prediction has already warned of any doubtful match.
        let new = &self.with_known_levels(new, typical.groups, &mut Vec::new())?;
        let columns = Columns::load_new(definition, &definition.kernel_roots(), new)?;
        let frame = Frame::new(&self.model, &self.design, &columns, defined.clone());
        let at = self.correction(estimator, options)?.estimate.values;
        let distribution = definition.family.distribution()?;
        let found = questions::mean_gradients(frame.regression(), distribution, &at);

        let mut by_row: Vec<Option<&Vec<f64>>> = vec![None; new.rows()];
        for (row, own) in defined.iter().zip(&found) {
            by_row[row] = own.as_ref();
        }
        let mut columns = vec![("mean".to_owned(), means)];
        for (position, name) in self.parameters().iter().enumerate() {
            let derivatives = by_row
                .iter()
                .map(|row| row.map_or(f64::NAN, |gradient| gradient[position]));
            columns.push((format!("gradient({name})"), derivatives.collect()));
        }
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: predicted.row,
            columns: Named(columns),
            warnings: predicted.warnings,
        })
    }
}
