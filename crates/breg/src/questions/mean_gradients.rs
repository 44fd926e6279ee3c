//! Predicted means with their gradients, from which a host can build contrasts of its own.

use crate::problem::{Columns, Frame, Rows};
use crate::{
    Error, Estimator, FORMAT_VERSION, Fitted, GroupEffects, Named, Options, RowTable, Table,
};
use breg_families::Distribution;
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
        let at = self.correction(estimator, options)?.estimate.values;
        let distribution = self.model.definition.family.distribution()?;
        let gradients = self.gradients_on(new, &means, distribution, &at)?;
        let names = self
            .parameters()
            .iter()
            .map(|name| format!("gradient({name})"));
        let mut columns = vec![("mean".to_owned(), means)];
        columns.extend(names.zip(gradients));
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: predicted.row,
            columns: Named(columns),
            warnings: predicted.warnings,
        })
    }

    /// For each parameter, the derivative of the mean of a `distribution` on each row of a table that has been
    /// predicted. It is NaN where the predicted `means` are.
    pub(super) fn gradients_on(
        &self,
        new: &Table,
        means: &[f64],
        distribution: &dyn Distribution,
        at: &[f64],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let defined: Rows = (0..new.rows())
            .filter(|&row| !means[row].is_nan())
            .collect();
        let definition = &*self.model.definition;
        // The prediction has already warned of any doubtful match.
        let new = &self.with_known_levels(new, GroupEffects::Typical, &mut Vec::new())?;
        let columns = Columns::load_new(definition, &definition.kernel_roots(), new)?;
        let frame = Frame::new(&self.model, &self.design, &columns, defined.clone());
        let found = questions::mean_gradients(frame.regression(), distribution, at);

        let mut gradients = vec![vec![f64::NAN; new.rows()]; at.len()];
        for (row, own) in defined.iter().zip(&found) {
            for (column, &derivative) in gradients.iter_mut().zip(own.iter().flatten()) {
                column[row] = derivative;
            }
        }
        Ok(gradients)
    }
}
