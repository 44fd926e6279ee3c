//! Rows with no trials, which are not observations.

use crate::support::*;
use breg::Estimator::Ml;
use breg::{Fitted, Model, Table};

fn rows(successes: &[f64]) -> Table {
    let trials = [5.0, 0.0, 5.0, 0.0, 10.0];
    let weights = [1.0, 7.0, 1.0, 7.0, 2.0];
    table(&[("k", successes), ("n", &trials), ("w", &weights)])
}

const SUCCESSES: [f64; 5] = [1.0, 0.0, 2.0, 0.0, 3.0];

#[test]
fn a_row_with_no_trials_counts_neither_in_n_nor_in_the_bic() {
    let options = options(&[Ml]);
    let plain = fit("k ~ binomial(n, p)", &rows(&SUCCESSES), &options);
    assert_eq!((plain.n, plain.dropped), (3, 0));
    assert_close(&plain.estimators[&Ml].estimate, &[6.0 / 20.0], 1e-9);
    assert_close(&[plain.bic + 2.0 * plain.loglik], &[3f64.ln()], 1e-12);

    let weighted = fit("k ~ binomial(n, p); weights w", &rows(&SUCCESSES), &options);
    assert_eq!((weighted.n, weighted.total_weight), (3, 4.0));
    assert_close(&weighted.estimators[&Ml].estimate, &[9.0 / 30.0], 1e-9);
}

#[test]
fn successes_in_no_trials_are_still_refused() {
    let model = Model::parse("k ~ binomial(n, p)").unwrap();
    let error = model.bind(&rows(&[1.0, 1.0, 2.0, 0.0, 3.0])).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("more successes than trials on row 2")
    );
}

#[test]
fn a_saved_fit_that_counted_them_still_takes_its_rows() {
    let saved = Fitted::from_file(root().join("tests/saved/v2-no-trials.bregfit")).unwrap();
    let fitted = saved.with_data(&rows(&SUCCESSES)).unwrap();
    assert_eq!(
        fitted.diagnose(&fitted.options()).unwrap().row,
        [1, 2, 3, 4, 5]
    );
    assert!(saved.with_data(&rows(&[2.0, 0.0, 2.0, 0.0, 3.0])).is_err());
}
