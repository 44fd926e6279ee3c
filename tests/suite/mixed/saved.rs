//! Saved fits with random effects.

use super::brute_force::IN_A_CURVE;
use super::linear::{self, CROSSED, NESTED, SLOPES};
use super::rows::Rows;
use crate::support::options;
use breg::Estimator::{Ml, Pboot};
use breg::{Fitted, GroupEffects, Options};
use serde_json::{Value, json};

#[test]
fn it_answers_with_the_same_bits_and_no_data() {
    let rows = linear::rows();
    // With the same rows in each group, both deviations are 0 and their correlation does not exist.
    let alike = rows
        .select(&Vec::from_iter((0..42).map(|row| row / 7)))
        .with("g", |_, row| (row % 7) as f64);
    let new = rows
        .select(&[0, 1, 2, 3])
        .with("g", |_, row| [3.0, 99.0, f64::NAN, 0.0][row])
        .with("half", |_, row| row as f64)
        .table();
    let cases: [(&Rows, String); 4] = [
        (&rows, IN_A_CURVE.text.into()),
        (&rows, NESTED.text()),
        (&rows, CROSSED.text()),
        (&alike, SLOPES.text()),
    ];
    for (rows, model) in cases {
        let mut options = options(&[Ml, Pboot]);
        options.replicates = 8;
        let fitted = rows.fitted(&model, &options);
        let saved = fitted.to_json();
        let opened = Fitted::from_json(&saved).unwrap();
        assert!(!opened.has_data());
        assert_eq!(opened.to_json(), saved);
        assert_eq!(
            json!(opened.summary().unwrap()),
            json!(fitted.summary().unwrap())
        );
        for groups in [
            GroupEffects::Fitted,
            GroupEffects::Typical,
            GroupEffects::Average,
        ] {
            options.groups = groups;
            for estimator in [Ml, Pboot] {
                let predict = |fitted: &Fitted| {
                    json!(fitted.predict(Some(&new), estimator, &options).unwrap())
                };
                assert_eq!(predict(&opened), predict(&fitted), "{model}");
            }
        }
    }
}

#[test]
fn with_its_rows_it_keeps_its_nodes() {
    let rows = linear::rows();
    let mut options = Options::default();
    options.nodes = Some(1);
    let fitted = rows.fitted(IN_A_CURVE.text, &options);
    let opened = Fitted::from_json(&fitted.to_json()).unwrap();
    let answers = |fitted: &Fitted| {
        let options = Options::default();
        json!([
            json!(fitted.test(&[("mid", 0.0)], &options).unwrap()),
            json!(fitted.diagnose(&options).unwrap())
        ])
    };
    assert_eq!(
        answers(&opened.with_data(&rows.table()).unwrap()),
        answers(&fitted)
    );

    let regrouped = rows.with("g", |_, row| (row / 6) as f64);
    let refusal = opened
        .with_data(&regrouped.table())
        .unwrap_err()
        .to_string();
    assert!(refusal.contains("does not hold the rows"), "{refusal}");
}

#[test]
fn damage_to_its_levels_or_effects_is_refused() {
    let saved = CROSSED.fitted(&linear::rows()).to_json();
    for place in [
        "groupings/0/cells",
        "maximum/effects/modes",
        "maximum/effects/links",
    ] {
        let mut file: Value = serde_json::from_str(&saved).unwrap();
        let list = file
            .pointer_mut(&format!("/contents/{place}"))
            .expect(place);
        list.as_array_mut().unwrap().pop();
        let refusal = Fitted::from_json(&file.to_string())
            .unwrap_err()
            .to_string();
        assert!(refusal.contains("damaged"), "{refusal}");
    }
}
