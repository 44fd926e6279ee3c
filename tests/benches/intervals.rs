//! What intervals from the likelihood cost.

use crate::fits::example;
use crate::timing::{in_turns, on_one_thread};
use breg::{Estimator, Options};

pub fn report() {
    println!("All the intervals of a model, over its fit by maximum likelihood, on one thread");
    println!("{:<10}{:>10}{:>10}", "", "profile", "r*");
    on_one_thread(|| {
        for name in ["gasoline", "dose"] {
            let (model, table) = example(name);
            let times = in_turns(3, |kind| {
                let mut options = Options::default();
                options.estimators = vec![Estimator::Ml];
                options.profile = kind == 1;
                options.rstar = kind == 2;
                model.bind(&table).unwrap().fit(&options).unwrap()
            });
            let [profile, rstar] = [1, 2].map(|kind| times[kind] / times[0]);
            println!("{name:<10}{profile:>10.0}{rstar:>10.0}");
        }
    });
}
