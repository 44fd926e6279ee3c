//! One suite, run on every instruction set that the host has.

use breg_math::distributions::log_complement;
use breg_math::gamma::{GammaParts, HALF_LOG_TWO_PI, polygamma};
use breg_math::{Isa, LANES, Lanes, elementary, gamma_lanes, vectorised};

vectorised! {
    fn elementary_at<V>(x: f64) -> [f64; 6] {
        let x = V::splat(x);
        let (p, q) = elementary::logistic_pair(x);
        [elementary::exp(x), elementary::expm1(x), elementary::log(x), elementary::log1p(x), p, q].map(first_lane)
    }
}

vectorised! {
    fn gamma_at<V>(x: f64, neighbour: f64) -> [f64; 6] {
        let mut lanes = [neighbour; LANES];
        lanes[0] = x;
        let g = GammaParts::at(V::load(&lanes));
        let log_z = elementary::log(g.z);
        [
            (g.z - 0.5) * log_z - g.z + HALF_LOG_TWO_PI + g.lgamma_rest - elementary::log(g.product),
            log_z + g.digamma_rest,
            g.trigamma_rest + g.inverse_x,
            g.tetragamma_rest - g.inverse_x * g.inverse_x,
            g.trigamma_rest,
            g.tetragamma_rest,
        ]
        .map(first_lane)
    }
}

vectorised! {
    fn special_at<V>(x: f64, neighbour: f64) -> [f64; 4] {
        let mut lanes = [neighbour; LANES];
        lanes[0] = x;
        let x = V::load(&lanes);
        [gamma_lanes::lgamma(x), gamma_lanes::digamma(x), gamma_lanes::trigamma(x), elementary::log1m_exp(x)].map(first_lane)
    }
}

vectorised! {
    fn sums_of<V>(rows: &[[f64; LANES]; LANES]) -> [f64; LANES] {
        let mut vectors = [V::splat(0.0); LANES];
        for (vector, row) in vectors.iter_mut().zip(rows) {
            *vector = V::load(row);
        }
        let mut sums = [0.0; LANES];
        V::sums(vectors).store(&mut sums);
        sums
    }
}

#[test]
fn eight_sums_at_once_have_one_order_on_every_set() {
    let rows = std::array::from_fn(|i| std::array::from_fn(|j| ((LANES * i + j) as f64).tan()));
    let want = rows.map(|[a, b, c, d, e, f, g, h]| ((a + e) + (c + g)) + ((b + f) + (d + h)));
    for isa in Isa::supported() {
        assert_eq!(isa.limit(|| sums_of(&rows)), want, "{}", isa.name());
    }
}

vectorised! {
    fn transposed<V>(rows: &mut [[f64; LANES]; LANES]) {
        let mut vectors = [V::splat(0.0); LANES];
        for (vector, row) in vectors.iter_mut().zip(&*rows) {
            *vector = V::load(row);
        }
        for (vector, row) in V::transpose(vectors).into_iter().zip(rows) {
            vector.store(row);
        }
    }
}

#[test]
fn every_set_transposes() {
    for isa in Isa::supported() {
        let mut rows = std::array::from_fn(|i| std::array::from_fn(|j| (LANES * i + j) as f64));
        isa.limit(|| transposed(&mut rows));
        let want = std::array::from_fn(|i| std::array::from_fn(|j| (LANES * j + i) as f64));
        assert_eq!(rows, want, "{}", isa.name());
    }
}

vectorised! {
    fn lane_type<V>() -> &'static str {
        std::any::type_name::<V>()
    }
}

#[test]
fn each_set_runs_its_own_lanes_and_a_foreign_one_gives_way() {
    for isa in [Isa::Portable, Isa::Neon, Isa::Avx2, Isa::Avx512] {
        let (chosen, lanes) = isa.limit(|| (Isa::current(), lane_type()));
        assert!(chosen <= isa && Isa::supported().contains(&chosen));
        assert!(lanes.contains(&format!("::{}::", chosen.name())), "{lanes}");
    }
}

vectorised! {
    fn smaller_of<V>(a: &[f64; LANES], b: &[f64; LANES]) -> ([f64; LANES], bool) {
        let (a, b) = (V::load(a), V::load(b));
        let mut smaller = [0.0; LANES];
        V::select(a.less(b), a, b).store(&mut smaller);
        (smaller, V::any(a.less(b)))
    }
}

#[test]
fn a_comparison_is_seen_in_any_one_lane() {
    let bounds = std::array::from_fn(|lane| lane as f64);
    for isa in Isa::supported() {
        let undefined = [f64::NAN; LANES];
        assert_eq!(
            isa.limit(|| smaller_of(&undefined, &bounds)),
            (bounds, false)
        );
        for lane in 0..LANES {
            let mut values = bounds;
            values[lane] = -1.0;
            assert_eq!(isa.limit(|| smaller_of(&values, &bounds)), (values, true));
        }
    }
}

fn first_lane<V: Lanes>(vector: V) -> f64 {
    let mut lanes = [0.0; LANES];
    vector.store(&mut lanes);
    lanes[0]
}

fn grid() -> Vec<f64> {
    let special = [
        0.0,
        1.0,
        f64::INFINITY,
        f64::NAN,
        f64::MAX,
        f64::MIN_POSITIVE,
        5e-324,
        709.78,
        709.79,
        745.0,
    ];
    let wide = (-3200..3080).map(|i| 10f64.powf(f64::from(i) / 10.0));
    let ordinary = (1..8000).map(|i| f64::from(i) * 0.00513);
    special
        .into_iter()
        .chain(wide)
        .chain(ordinary)
        .flat_map(|x| [x, -x])
        .collect()
}

fn high_precision_rows() -> impl Iterator<Item = Vec<f64>> {
    let rows = include_str!("special_values.csv").lines().skip(1);
    rows.map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect())
}

#[test]
fn elementary_functions_match_the_system_library() {
    let logistic = |x: f64| {
        if x < 0.0 {
            x.exp() / (1.0 + x.exp())
        } else {
            1.0 / (1.0 + (-x).exp())
        }
    };
    for isa in Isa::supported() {
        for x in grid() {
            let expected = [
                x.exp(),
                x.exp_m1(),
                x.ln(),
                x.ln_1p(),
                logistic(x),
                logistic(-x),
            ];
            for (k, (got, want)) in isa
                .limit(|| elementary_at(x))
                .into_iter()
                .zip(expected)
                .enumerate()
            {
                let close = want.is_finite() && (got - want).abs() <= 5e-16 * want.abs() + 1e-323;
                assert!(
                    close || got == want || (got.is_nan() && want.is_nan()),
                    "{isa:?} #{k}({x}): {got}, {want}"
                );
            }
        }
    }
}

#[test]
fn gamma_family_matches_high_precision_values() {
    // log Γ and ψ have zeros, so their error is absolute below 1.
    let bounds = [
        (1e-14, 1.0),
        (2e-15, 1.0),
        (5e-15, 0.0),
        (1e-13, 0.0),
        (1e-13, 0.0),
        (1e-12, 0.0),
    ];
    for isa in Isa::supported() {
        for row in high_precision_rows() {
            let got = isa.limit(|| gamma_at(row[0], 100.0));
            assert_eq!(
                got,
                isa.limit(|| gamma_at(row[0], 0.5)),
                "a lane depends on its neighbours"
            );
            for (k, (tolerance, floor)) in bounds.into_iter().enumerate() {
                let want = row[k + 1];
                assert!(
                    (got[k] - want).abs() <= tolerance * want.abs().max(floor),
                    "{isa:?} #{k}: {got:?}, {row:?}"
                );
            }
        }
    }
}

#[test]
fn scalar_polygamma_matches_high_precision_values() {
    let positive =
        high_precision_rows().flat_map(|row| (0..3).map(move |n| (n, row[0], row[n as usize + 2])));
    // From mpmath.
    let others = [
        (0, -2.3, 3.3173231575618227),
        (1, -2.3, 14.725912160961292),
        (2, -2.3, 68.71379252927031),
        (3, -2.3, 768.9350646661422),
        (3, 0.7, 25.879149678427737),
    ];
    for (order, x, want) in positive.chain(others) {
        let scale = if order == 0 {
            want.abs().max(1.0)
        } else {
            want.abs()
        };
        assert!(
            (polygamma(order, x) - want).abs() <= 1e-14 * scale,
            "order {order} at {x}"
        );
    }
    assert!(polygamma(0, -3.0).is_nan() && polygamma(1, 0.0).is_nan());
}

#[test]
fn sets_with_fused_multiply_add_give_the_same_bits() {
    for x in grid() {
        let bits = |isa: Isa| {
            isa.limit(|| elementary_at(x))
                .map(|y| if y.is_nan() { 0 } else { y.to_bits() })
        };
        // Portable code fuses them on Arm, but not on x86-64.
        let narrowest = match cfg!(target_arch = "aarch64") {
            true => Isa::Portable,
            false => Isa::Avx2,
        };
        assert_eq!(bits(narrowest), bits(Isa::Avx512), "at {x}");
    }
}

#[test]
fn special_functions_match_the_scalar_ones_whatever_their_neighbours() {
    // Each has a relative tolerance and an absolute one. The scalar ψ loses its digits at its zero.
    let bounds = [(5e-13, 0.0), (2e-15, 2e-15), (5e-15, 0.0), (5e-16, 1e-323)];
    let offsets = (1..50).flat_map(|k| [0.5_f64.powi(k), -(0.5_f64.powi(k))]);
    let mut points = grid();
    points.extend(offsets.flat_map(|t| [1.0 + t, 2.0 + t, 2.0]));
    for isa in Isa::supported() {
        for &x in &points {
            let expected = [
                libm::lgamma(x),
                polygamma(0, x),
                polygamma(1, x),
                log_complement(x),
            ];
            let found = isa.limit(|| special_at(x, 100.0));
            for neighbour in [1.0, 1.46, -0.5] {
                let beside = isa.limit(|| special_at(x, neighbour));
                assert_eq!(found.map(f64::to_bits), beside.map(f64::to_bits), "at {x}");
            }
            for (k, (relative, absolute)) in bounds.into_iter().enumerate() {
                let got = found[k];
                let want = expected[k];
                let close =
                    want.is_finite() && (got - want).abs() <= relative * want.abs() + absolute;
                assert!(
                    close || got == want || (got.is_nan() && want.is_nan()),
                    "{isa:?} #{k}({x}): {got}, {want}"
                );
            }
        }
    }
}

#[test]
fn vector_digamma_keeps_its_digits_at_its_zero() {
    // From mpmath.
    for (x, want) in [
        (1.4616321449683622, -9.241265521729427e-17),
        (1.4616321459683623, 9.676722326577634e-10),
        (1.4, -0.06138454458511624),
        (1.52, 0.05502211457955164),
        (1.53, 0.06416730736607718),
    ] {
        let got = special_at(x, x)[1];
        assert!((got / want - 1.0).abs() < 5e-14, "at {x}: {got}");
    }
}
