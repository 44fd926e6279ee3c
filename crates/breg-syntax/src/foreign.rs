//! What other languages call functions and constants, and how to write them here. Only error
//! messages use this.

/// Each of the language's functions, with its other names. All match in any letter case.
#[rustfmt::skip]
const SPELLINGS: &[(&str, &[&str])] = &[
    ("exp",           &["expf"]),
    ("expm1",         &["exp_m1"]),
    ("log",           &["logf", "loge"]),
    ("log1p",         &["ln_1p", "ln1p"]),
    ("log2",          &[]),
    ("log10",         &[]),
    ("sqrt",          &["sqrtf"]),
    ("abs",           &["fabs", "absolute"]),
    ("sign",          &["sgn", "signum"]),
    ("sin",           &[]),
    ("cos",           &[]),
    ("tan",           &[]),
    ("atan",          &["arctan", "atn"]),
    ("atan2",         &["arctan2"]),
    ("asin",          &["arcsin"]),
    ("acos",          &["arccos"]),
    ("asinh",         &["arcsinh"]),
    ("floor",         &[]),
    ("ceil",          &["ceiling"]),
    ("lambert_w",     &["lambertw", "lambertw0", "lambert_w0", "productlog"]),
    ("qnorm",         &["ndtri", "norm.ppf", "norminv", "normsinv", "norm.s.inv", "inv_phi"]),
    ("sinh",          &[]),
    ("cosh",          &[]),
    ("tanh",          &[]),
    ("erf",           &[]),
    ("pnorm",         &["ndtr", "norm.cdf", "normcdf", "normal_cdf", "normsdist", "norm.s.dist",
                        "probnorm", "std_normal_cdf"]),
    ("dnorm",         &["norm.pdf", "normpdf", "normalden"]),
    ("log_pnorm",     &["log_ndtr", "norm.logcdf", "lnnormal", "std_normal_lcdf"]),
    ("lgamma",        &["gammaln", "loggamma", "lngamma", "log_gamma"]),
    ("digamma",       &["psi"]),
    ("trigamma",      &[]),
    ("polygamma",     &[]),
    ("missing",       &["is.na", "isna", "isnan"]),
    ("logit",         &["qlogis"]),
    ("inv_logit",     &["plogis", "expit", "sigmoid", "logistic", "invlogit", "ilogit",
                        "inv.logit", "logistic.cdf"]),
    ("log_inv_logit", &["log_expit", "logsigmoid", "log_sigmoid"]),
    ("log1m_exp",     &[]),
    ("min",           &["pmin", "minimum", "fmin"]),
    ("max",           &["pmax", "maximum", "fmax"]),
];

/// Functions that are written in another way here. A name with a capital matches only as it is.
#[rustfmt::skip]
const PARAPHRASES: &[(&[&str], &str)] = &[
    (&["ln"],                          "write `log`, which is the natural logarithm"),
    (&["Phi"],                         "write `pnorm`"),
    (&["if", "ifelse", "if_else", "fifelse", "iif", "where", "cond"],
                                       "write `if(condition, a, b)`"),
    (&["pow", "power", "powf", "powi", "float_power"],
                                       "write a power as `x^b`"),
    (&["uniroot", "brentq", "fzero", "fsolve"],
                                       "write `solve(left == right, x in (a, b))`"),
    (&["integrate", "quad"],           "write `integral(expression, x in (a, b))`"),
    (&["square"],                      "write `x^2`"),
    (&["cbrt"],                        "write `x^(1/3)`"),
    (&["exp2"],                        "write `2^x`"),
    (&["reciprocal"],                  "write `1/x`"),
    (&["add"],                         "write `a + b`"),
    (&["subtract"],                    "write `a - b`"),
    (&["multiply"],                    "write `a*b`"),
    (&["divide"],                      "write `a/b`"),
    (&["hypot"],                       "write `sqrt(a^2 + b^2)`"),
    (&["gamma", "tgamma"],             "write `exp(lgamma(x))`"),
    (&["erfc"],                        "write `1 - erf(x)`"),
    (&["norm.sf"],                     "write `pnorm(-x)`"),
    (&["softplus", "log1p_exp", "log1pexp"],
                                       "write `log1p(exp(x))`"),
    (&["logaddexp", "log_sum_exp"],    "write `log(exp(a) + exp(b))`"),
    (&["relu"],                        "write `max(x, 0)`"),
    (&["clip", "clamp"],               "write `min(max(x, lower), upper)`"),
    (&["heaviside", "step"],           "write a comparison such as `(x > 0)`, which is 1 or 0"),
    (&["I"],                           "plain brackets do here what `I()` does in R"),
    (&["factor", "as.factor"],         "declare a factor as `param b[column]`, and write \
                                        `b[column]`"),
    (&["mean", "sd", "std", "scale", "sum"],
                                       "an expression sees one row at a time: write the number \
                                        itself"),
    (&["complete"],                    "`complete` stands only as the whole of a `where`, as in \
                                        `where complete(log(x))`"),
    (&["squeeze"],                     "`squeeze` goes only around the whole response, as in \
                                        `squeeze(y) ~ beta(mu, phi)`"),
];

/// Well-known functions that the language lacks. A call of one is not reported as a misspelling or
/// as a missing `*`.
#[rustfmt::skip]
const ABSENT: &[&str] = &[
    "acosh", "atanh", "arccosh", "arctanh", "round", "trunc", "erfinv",
];

/// Package names that commonly precede a dot in a function's name. They are listed because a
/// column's name may have a dot too.
#[rustfmt::skip]
const PACKAGES: &[&str] = &[
    "np", "numpy", "math", "cmath", "mpmath", "torch", "jnp", "jax", "tf", "scipy", "sp", "special",
    "stats", "sympy", "pm", "pt", "base",
];

/// `name` without its package. Julia's `log.(x)` has a dot at the end.
pub fn unqualified(name: &str) -> &str {
    let name = name.trim_end_matches('.');
    name.rsplit(['.', ':']).next().unwrap_or(name)
}

pub fn has_package(name: &str) -> bool {
    name.split_once('.')
        .is_some_and(|(first, _)| PACKAGES.contains(&first.to_lowercase().as_str()))
}

pub fn is_absent(name: &str) -> bool {
    ABSENT.contains(&unqualified(name).to_lowercase().as_str())
}

/// How to write the function that another language calls `name`, with or without a package.
pub fn function(name: &str) -> Option<String> {
    let mut rest = name.trim_end_matches('.');
    loop {
        if let Some(advice) = look_up(rest) {
            return Some(advice);
        }
        (_, rest) = rest.split_once(['.', ':'])?;
    }
}

fn look_up(name: &str) -> Option<String> {
    let lower = name.to_lowercase();
    let is_among = |names: &[&str]| names.contains(&name) || names.contains(&lower.as_str());
    for &(own, others) in SPELLINGS {
        if own == lower || is_among(others) {
            return Some(format!("write `{own}`"));
        }
    }
    let (_, advice) = PARAPHRASES.iter().find(|(names, _)| is_among(names))?;
    Some((*advice).to_owned())
}

/// How to write the constant that another language calls `name`.
pub fn constant(name: &str) -> Option<String> {
    // Alone, `e` and `tau` are more likely parameters that were not declared.
    let is_qualified = has_package(name) || name.contains("::");
    let own = match unqualified(name).to_lowercase().as_str() {
        "pi" | "m_pi" | "π" if name != "pi" => "pi",
        "m_e" | "ℯ" => "exp(1)",
        "e" if is_qualified => "exp(1)",
        "tau" if is_qualified => "2*pi",
        "ln2" if is_qualified => "log(2)",
        "ln10" if is_qualified => "log(10)",
        "sqrt2" if is_qualified => "sqrt(2)",
        _ => return None,
    };
    Some(format!("write `{own}`"))
}
