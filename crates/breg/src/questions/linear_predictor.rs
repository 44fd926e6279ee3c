//! Predictions on the scale of the link, as R's `predict(type = "link")` gives them.

use crate::problem::{Columns, Frame, smooths};
use crate::{
    Error, Estimator, FORMAT_VERSION, Fitted, GroupEffects, Named, Options, RowTable, Table,
};

impl Fitted {
    /// The family's first parameter on the scale of its link, in the column `predictor`.
    ///
    /// The rows, and the treatment of random effects, are those of [`predict`](Self::predict).
    ///
    /// # Errors
    /// As for [`predict`](Self::predict).
    #[doc(hidden)]
    pub fn linear_predictor(
        &self,
        new: Option<&Table>,
        estimator: Estimator,
        options: &Options,
    ) -> Result<RowTable, Error> {
        if let Some(expanded) = self.expanded_at(estimator, options)? {
            return expanded.linear_predictor(new, estimator, options);
        }
        let definition = &*self.model.definition;
        let first = &definition.predictors[0];
        let is_fixed = definition.capabilities().fixed_fitted_values.is_ok();
        if !is_fixed && options.groups != GroupEffects::Typical {
            let predicted = self.predict(new, estimator, options)?;
            // A parameter that is named like another column of the predictions has a suffix.
            let renamed = predicted.columns.get(&format!("{}_parameter", first.name));
            let parameter = renamed.or(predicted.columns.get(&first.name));
            let values = parameter
                .into_iter()
                .flatten()
                .map(|&value| first.link.apply(value));
            return Ok(RowTable {
                columns: Named(vec![("predictor".into(), values.collect())]),
                ..predicted
            });
        }

        // The predictor is evaluated directly, since a parameter loses its digits near the ends of its range.
        let mut warnings = self.estimation.warnings_for(estimator);
        let new_columns;
        let (columns, shown) = match new {
            Some(table) => {
                let table = &self.with_known_levels(table, options.groups, &mut warnings)?;
                new_columns = Columns::load_new(definition, &definition.kernel_roots(), table)?;
                self.check_levels(&new_columns)?;
                warnings.extend(self.unseen_in_comparisons(&new_columns.table));
                (&new_columns, (0..table.rows()).collect())
            }
            None => {
                let columns = &*self.problem("a prediction with no new table")?.columns;
                (columns, columns.kept(definition))
            }
        };
        let at = self.correction(estimator, options)?.estimate.values;
        let usable = self.usable(columns, &shown);
        let usable = self.without_dropped(columns, usable, &mut warnings);
        warnings.extend(smooths::outside_knots(definition, columns, &usable, false));
        let frame = Frame::new(&self.model, &self.design, columns, usable.clone());
        let mut by_row = vec![f64::NAN; columns.table.rows()];
        for (position, row) in usable.iter().enumerate() {
            by_row[row] = frame.node_values(&at, position)[usize::from(first.root)];
        }
        let values = shown.iter().map(|row| by_row[row]).collect();
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: shown.iter().map(|row| columns.table.number(row)).collect(),
            columns: Named(vec![("predictor".into(), values)]),
            warnings,
        })
    }
}
