//! Every shipped family, alone and under each wrapper that suits it: total probability, log-likelihood,
//! score, information and draws. The wrappers are applied here by sums and the trapezoidal rule.

use super::*;
use crate::families::brute_force::Node;
use breg_likelihood::Sums;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wrapper {
    None,
    Censored,
    Truncated,
    Binned,
    ZeroInflated,
    Hurdle,
}

const ZI: f64 = 0.2;

struct Base {
    call: &'static str,
    equations: &'static str,
    truth: &'static [f64],
    support: Support,
    log_density: LogDensity,
}

impl Base {
    fn is_count(&self) -> bool {
        matches!(self.support, Support::CountsTo(_))
    }

    fn limits(&self) -> &'static [f64; 2] {
        match self.support {
            Support::CountsTo(_) => &[1.0, 3.0],
            Support::OpenUnit | Support::ClosedUnit => &[0.25, 0.7],
            _ => &LIMITS,
        }
    }

    fn chance_of_zero(&self, p: &[f64], x: f64) -> f64 {
        match self.support {
            Support::OpenUnit | Support::Positive | Support::Real => 0.0,
            _ => (self.log_density)(p, x, Response::new(0.0)).exp(),
        }
    }

    /// P(Y ≤ y), for a y inside the support.
    fn cdf(&self, p: &[f64], x: f64, y: f64) -> f64 {
        let density = |y: f64| (self.log_density)(p, x, Response::new(y)).exp();
        let sum = |support: Support, place: &dyn Fn(f64) -> f64| -> f64 {
            let chance = |node: Node| node.width * density(place(node.y.value));
            support.nodes().into_iter().map(chance).sum()
        };
        match self.support {
            Support::CountsTo(_) => sum(Support::CountsTo(y as u32), &|k| k),
            Support::Real => sum(Support::Positive, &|gap| y - gap),
            _ => self.chance_of_zero(p, x) + y * sum(Support::OpenUnit, &|share| y * share),
        }
    }

    fn nodes(&self, wrapper: Wrapper) -> Vec<Node> {
        let limits = self.limits();
        let mut nodes = match (wrapper, self.support) {
            (Wrapper::Binned, _) => Support::Classes(limits),
            (Wrapper::Censored | Wrapper::Truncated, Support::CountsTo(_)) => Support::CountsTo(3),
            (Wrapper::Censored, _) => Support::Closed(*limits),
            (Wrapper::Truncated, _) => Support::Open(*limits),
            (_, own) => own,
        }
        .nodes();
        match wrapper {
            Wrapper::Censored | Wrapper::Truncated => {
                nodes.retain(|node| node.y.value >= limits[0])
            }
            Wrapper::ZeroInflated | Wrapper::Hurdle if nodes[0].y.value > 0.0 => {
                nodes.insert(0, Support::CountsTo(0).nodes().remove(0));
            }
            // The last class must be named by a value that the family can give.
            Wrapper::Binned if !self.is_count() => nodes[2].y = Response::new(1.1 * limits[1]),
            _ => {}
        }
        nodes
    }

    /// The density or the probability at each node.
    fn densities(&self, wrapper: Wrapper, nodes: &[Node], p: &[f64], x: f64) -> Vec<f64> {
        let [low, high] = *self.limits();
        let at_most = [low, high].map(|y| self.cdf(p, x, y));
        let below = match self.is_count() {
            true => [low, high].map(|y| self.cdf(p, x, y - 1.0)),
            false => at_most,
        };
        let (zi, at_zero) = (p[p.len() - 1], self.chance_of_zero(p, x));
        let density = |node: &Node| {
            let y = node.y.value;
            let own = || (self.log_density)(p, x, node.y).exp();
            match wrapper {
                Wrapper::Censored | Wrapper::Binned if y <= low => at_most[0],
                Wrapper::Censored if y >= high => 1.0 - below[1],
                Wrapper::Binned if y <= high => at_most[1] - at_most[0],
                Wrapper::Binned => 1.0 - at_most[1],
                Wrapper::Truncated => own() / (at_most[1] - below[0]),
                Wrapper::ZeroInflated if y == 0.0 => zi + (1.0 - zi) * at_zero,
                Wrapper::ZeroInflated => (1.0 - zi) * own(),
                Wrapper::Hurdle if y == 0.0 => zi,
                Wrapper::Hurdle => (1.0 - zi) * own() / (1.0 - at_zero),
                Wrapper::None | Wrapper::Censored => own(),
            }
        };
        nodes.iter().map(density).collect()
    }

    fn model(&self, wrapper: Wrapper) -> String {
        let (call, [low, high]) = (self.call, self.limits());
        let family = match wrapper {
            Wrapper::None => call.into(),
            Wrapper::Censored => format!("censored({call}, lower = {low}, upper = {high})"),
            Wrapper::Truncated => format!("truncated({call}, lower = {low}, upper = {high})"),
            Wrapper::Binned => format!("binned({call}, {low}, {high})"),
            Wrapper::ZeroInflated => format!("zero_inflated({call}, extra)"),
            Wrapper::Hurdle => format!("hurdle({call}, extra)"),
        };
        format!("y ~ {family}; param a, b; {}", self.equations)
    }

    fn check(&self, wrapper: Wrapper) {
        let model = self.model(wrapper);
        let mut truth = self.truth.to_vec();
        truth.extend(matches!(wrapper, Wrapper::ZeroInflated | Wrapper::Hurdle).then_some(ZI));
        let size = truth.len();
        let nodes = self.nodes(wrapper);
        let (mut loglik, mut score) = (0.0, DVector::zeros(size));
        let mut information = DMatrix::zeros(size, size);
        let (mut responses, mut distributions) = (Vec::new(), Vec::new());
        let shares = scattered(XS.len() * REPEATS, 0);
        for (&x, shares) in XS.iter().zip(shares.chunks(REPEATS)) {
            let densities = self.densities(wrapper, &nodes, &truth, x);
            // Each node's density at the four points of each parameter's difference.
            let moved = Vec::from_iter((0..size).map(|r| {
                [1.0, -1.0, 2.0, -2.0].map(|steps| {
                    let mut at = truth.clone();
                    at[r] += steps * STEP / 4.0;
                    self.densities(wrapper, &nodes, &at, x)
                })
            }));
            let score_at = |node: usize| {
                DVector::from_fn(size, |r, _| {
                    let l = moved[r].each_ref().map(|own| own[node].ln());
                    (8.0 * (l[0] - l[1]) - (l[2] - l[3])) / (3.0 * STEP)
                })
            };
            let mut cumulative = Vec::new();
            let mut total = 0.0;
            for (index, node) in nodes.iter().enumerate() {
                let chance = node.width * densities[index];
                total += chance;
                cumulative.push(total);
                if chance > 1e-15 {
                    let own = score_at(index);
                    information += &own * own.transpose() * chance * REPEATS as f64;
                }
            }
            assert!((total - 1.0).abs() < 1e-10, "{model} totals {total}");
            for &share in shares {
                let index = cumulative.partition_point(|&below| below < share);
                responses.push(nodes[index].y.value);
                loglik += densities[index].ln();
                score += score_at(index);
            }
            distributions.push(cumulative);
        }

        let xs = Case::covariate();
        let ns: Vec<f64> = xs.iter().copied().map(trials).collect();
        let table = table(&[("x", &xs), ("n", &ns), ("y", &responses)]);
        let problem = Model::parse(&model)
            .expect(&model)
            .bind(&table)
            .expect(&model);
        let (regression, sample) = breg::probe::regression(&problem);
        let mut sums = Sums::new(size);
        let evaluated = regression.objective().evaluate(sample, &truth, &mut sums);
        assert!(evaluated.is_ok(), "{model} is undefined");
        assert!(
            (sums.loglik - loglik).abs() < 1e-8,
            "{model}: {} for {loglik}",
            sums.loglik
        );
        // Truncation can cancel a parameter, whose score and information are then 0 but for rounding.
        let scale = |r: usize| information[(r, r)].sqrt().max(1e-3);
        for r in 0..size {
            let gap = (sums.score[r] - score[r]) / scale(r);
            assert!(gap.abs() < TOLERANCE, "{model}: score {r} is off by {gap}");
            for s in 0..=r {
                let gap = (sums.expected[(r, s)] - information[(r, s)]) / (scale(r) * scale(s));
                assert!(
                    gap.abs() < TOLERANCE,
                    "{model}: information {r}, {s} is off by {gap}"
                );
            }
        }

        let simulate = regression.simulator(&truth);
        let mut random = Seed::default().stream(Purpose::Responses, 0);
        let mut sample = Sample::default();
        let mut draws = XS.map(|_| Vec::new());
        for _ in 0..DRAWS / REPEATS {
            simulate(&mut sample, &mut random);
            for (own, rows) in draws.iter_mut().zip(sample.values().chunks(REPEATS)) {
                own.extend_from_slice(rows);
            }
        }
        for (draws, cumulative) in draws.iter().zip(distributions) {
            for (node, expected) in nodes.iter().zip(cumulative) {
                let share =
                    draws.iter().filter(|&&y| y <= node.upper).count() as f64 / DRAWS as f64;
                let statistic = (share - expected).abs() * (DRAWS as f64).sqrt();
                assert!(
                    statistic < RARE_KOLMOGOROV,
                    "{model}: {share} for {expected} at {}",
                    node.upper
                );
            }
        }
    }
}

const DRAWS: usize = 1000;
/// Kolmogorov's statistic exceeds this with a chance of at most 1e-5, which suits some 350 comparisons.
const RARE_KOLMOGOROV: f64 = 2.48;

fn beta(p: &[f64], x: f64, y: Response) -> f64 {
    log_beta_density(y.logs, inv_logit(p[0] + p[1] * x), p[2])
}

fn inflated_beta(chances: [f64; 2], p: &[f64], x: f64, y: Response) -> f64 {
    match y.logs {
        [f64::NEG_INFINITY, _] => chances[0].ln(),
        [_, f64::NEG_INFINITY] => chances[1].ln(),
        _ => (1.0 - chances[0] - chances[1]).ln() + beta(p, x, y),
    }
}

fn zero_inflated_beta(p: &[f64], x: f64, y: Response) -> f64 {
    inflated_beta([p[3], 0.0], p, x, y)
}

fn one_inflated_beta(p: &[f64], x: f64, y: Response) -> f64 {
    inflated_beta([0.0, p[3]], p, x, y)
}

fn zero_one_inflated_beta(p: &[f64], x: f64, y: Response) -> f64 {
    inflated_beta([p[3] * (1.0 - p[4]), p[3] * p[4]], p, x, y)
}

/// A test for each family, whose log-density is the function of its name.
macro_rules! conforming {
    ($($name:ident($arguments:literal): $support:expr, $truth:expr, $equations:expr;)*) => {
        const NAMES: &[&str] = &[$(stringify!($name)),*];

        mod under_each_wrapper {
            use super::*;
            $(
                #[test]
                fn $name() {
                    let base = Base {
                        call: concat!(stringify!($name), "(", $arguments, ")"),
                        equations: $equations,
                        truth: &$truth,
                        support: $support,
                        log_density: super::$name,
                    };
                    for wrapper in [Wrapper::None, Wrapper::Censored, Wrapper::Binned] {
                        base.check(wrapper);
                    }
                    // A truncation that leaves out an inflated value is refused.
                    if !base.call.contains("inflated") {
                        base.check(Wrapper::Truncated);
                    }
                    // These two need a range that starts at 0.
                    if !matches!(base.support, Support::Real) {
                        base.check(Wrapper::ZeroInflated);
                        base.check(Wrapper::Hurdle);
                    }
                }
            )*
        }
    };
}

const LOGIT: &str = "logit(mu) = a + b*x";
const LOG: &str = "log(mu) = a + b*x";
const IDENTITY: &str = "mu = a + b*x";
const COUNTS: Support = Support::CountsTo(LAST_COUNT);

conforming! {
    beta("mu, phi"): Support::OpenUnit, [0.2, 0.6, 6.0], LOGIT;
    zero_inflated_beta("mu, phi, zi"): Support::ClosedUnit, [0.2, 0.6, 6.0, 0.2], LOGIT;
    one_inflated_beta("mu, phi, oi"): Support::ClosedUnit, [0.2, 0.6, 6.0, 0.2], LOGIT;
    zero_one_inflated_beta("mu, phi, zoi, coi"): Support::ClosedUnit, [0.2, 0.6, 6.0, 0.3, 0.4], LOGIT;
    ordered_beta("mu, phi, cut0, cut1"): Support::ClosedUnit, [0.2, 0.6, 6.0, -1.8, 1.5], LOGIT;
    extended_beta("mu, phi, nu"): Support::ClosedUnit, [0.2, 0.6, 1.5, -1.2],
        "logit(mu) = a + b*x; log(phi) = c; log(nu) = d; param c, d";
    binomial("n, p"): Support::CountsTo(12), [-0.9, 0.3], "cloglog(p) = a + b*x";
    beta_binomial("n, mu, phi"): Support::CountsTo(12), [-0.4, 0.3, 3.0], LOGIT;
    kumaraswamy("median, shape"): Support::OpenUnit, [-0.3, 0.5, 2.0], "logit(median) = a + b*x";
    simplex("mu, sigma"): Support::OpenUnit, [0.2, 0.6, 2.0], LOGIT;
    normal("mu, sigma"): Support::Real, [1.2, 0.6, 0.8], IDENTITY;
    student_t("mu, sigma, nu"): Support::Real, [1.2, 0.6, 1.0, 3.0], IDENTITY;
    gamma("mu, shape"): Support::Positive, [0.2, 0.6, 2.5], LOG;
    lognormal("mu, sigma"): Support::Positive, [0.2, 0.6, 0.8], IDENTITY;
    weibull("scale, shape"): Support::Positive, [0.2, 0.6, 1.7], "log(scale) = a + b*x";
    tweedie("mu, phi, power"): Support::ZeroOrPositive, [0.2, 0.6, 1.5, 1.5], LOG;
    poisson("mu"): COUNTS, [1.6, 0.4], "sqrt(mu) = a + b*x";
    negative_binomial("mu, size"): COUNTS, [1.0, 0.6, 2.0], LOG;
    negative_binomial1("mu, phi"): COUNTS, [1.0, 0.6, 2.0], LOG;
    generalized_poisson("mu, phi"): COUNTS, [1.0, 0.6, 2.5], LOG;
}

#[test]
fn no_shipped_family_is_left_out() {
    for name in Model::family_names() {
        assert!(NAMES.contains(&name.as_str()), "{name}");
    }
}
