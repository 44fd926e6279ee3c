//! A translated formula has the columns of R's `model.matrix`, in R's order.
//! `r/model_matrix.R` wrote the table and the expected values.

use breg_syntax::formula::{Data, translate};
use breg_syntax::{ExprId, ExprKind, Operator, StatementKind, Tree, parse_model};

pub struct Table(Vec<Vec<&'static str>>);

impl Table {
    pub fn load() -> Self {
        Self(
            include_str!("r/table.tsv")
                .lines()
                .map(|line| line.split('\t').collect())
                .collect(),
        )
    }

    fn cells(&self, column: &str) -> impl Iterator<Item = &'static str> {
        let index = self.0[0].iter().position(|name| *name == column);
        self.0[1..].iter().filter_map(move |row| Some(row[index?]))
    }
}

impl Data for Table {
    fn is_text(&self, column: &str) -> bool {
        self.cells(column).any(|cell| cell.parse::<f64>().is_err())
    }

    fn levels(&self, column: &str) -> Vec<String> {
        let mut levels: Vec<_> = self.cells(column).map(String::from).collect();
        levels.sort_by_key(|level| (level.parse::<i32>().ok(), level.clone()));
        levels.dedup();
        levels
    }
}

/// Evaluates a predictor on one row, with one coefficient at 1 and the others at 0.
struct Evaluator<'a> {
    tree: &'a Tree,
    table: &'a Table,
    row: usize,
    coefficient: &'a str,
}

impl Evaluator<'_> {
    fn cell(&self, column: &str) -> Option<&'static str> {
        self.table.cells(column).nth(self.row)
    }

    fn value(&self, id: ExprId) -> f64 {
        // Every level in the table is one letter, so its code can stand for it.
        let letter = |text: &str| f64::from(text.as_bytes()[0]);
        match &self.tree.exprs[id].kind {
            ExprKind::Number(number) => *number,
            ExprKind::Text(text) => letter(text),
            ExprKind::Name(name) => match self.cell(name) {
                Some(cell) => cell.parse().unwrap_or_else(|_| letter(cell)),
                None => f64::from(name == self.coefficient),
            },
            // An effect is 1 in every group.
            ExprKind::PerLevel { name, .. } if name.text == self.coefficient => 1.0,
            ExprKind::PerLevel { name, column } => f64::from(
                format!(
                    "{}[{}]",
                    name.text,
                    self.cell(&column.text).unwrap_or_default()
                ) == self.coefficient,
            ),
            ExprKind::Negate(operand) => -self.value(*operand),
            ExprKind::Not(operand) => f64::from(self.value(*operand) == 0.0),
            ExprKind::Binary(operator, left, right) => {
                apply(*operator, self.value(*left), self.value(*right))
            }
            ExprKind::Call {
                function,
                arguments,
            } => {
                let values: Vec<_> = arguments
                    .iter()
                    .map(|argument| self.value(*argument))
                    .collect();
                match (function.text.as_str(), &values[..]) {
                    ("log", [x]) => x.ln(),
                    ("logit", [p]) => (p / (1.0 - p)).ln(),
                    ("inv_logit", [x]) => 1.0 / (1.0 + (-x).exp()),
                    ("min", [a, b]) => a.min(*b),
                    ("max", [a, b]) => a.max(*b),
                    ("if", [0.0, _, x] | [1.0, x, _]) => *x,
                    other => panic!("unexpected call {other:?}"),
                }
            }
            other => panic!("unexpected {other:?}"),
        }
    }
}

fn apply(operator: Operator, a: f64, b: f64) -> f64 {
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Power => a.powf(b),
        Operator::Less => f64::from(a < b),
        Operator::Greater => f64::from(a > b),
        Operator::Equal => f64::from(a == b),
        Operator::And => f64::from(a != 0.0 && b != 0.0),
        Operator::Or => f64::from(a != 0.0 || b != 0.0),
        other => panic!("unexpected {other:?}"),
    }
}

/// The weighted sum of the offset, then of each coefficient's column.
fn checksums(tree: &Tree, table: &Table) -> Vec<f64> {
    let (mut mean, mut coefficients) = (None, Vec::new());
    for statement in &tree.statements {
        match &statement.kind {
            StatementKind::Equation { predictor, .. } => mean = Some(*predictor),
            StatementKind::Param(declarations) => {
                coefficients.extend(declarations.iter().flat_map(|declared| {
                    let name = &declared.name.text;
                    let Some(column) = &declared.column else {
                        return vec![name.clone()];
                    };
                    let mut levels = table.levels(&column.text);
                    levels.retain(|level| {
                        declared
                            .reference
                            .as_ref()
                            .is_none_or(|word| word.text != *level)
                    });
                    levels
                        .iter()
                        .map(|level| format!("{name}[{level}]"))
                        .collect()
                }))
            }
            StatementKind::Random(effects) => {
                coefficients.extend(effects.iter().map(|effect| effect.name.text.clone()))
            }
            _ => {}
        }
    }
    let checksum = |coefficient: &str| -> f64 {
        let value = |row| {
            Evaluator {
                tree,
                table,
                row,
                coefficient,
            }
            .value(mean.unwrap())
        };
        (1..table.0.len())
            .map(|row| value(row - 1) * (row as f64).sin())
            .sum()
    };
    let offset = checksum("");
    [offset]
        .into_iter()
        .chain(coefficients.iter().map(|name| checksum(name) - offset))
        .collect()
}

#[test]
fn columns_match_r() {
    assert_columns(|terms, _| Some(format!("y ~ {terms}")));
}

#[test]
fn the_columns_of_random_effects_match_r() {
    assert_columns(|terms, columns| {
        let has_effects = columns > 0 && !terms.contains("offset");
        has_effects.then(|| format!("y ~ 0 + ({terms} | group)"))
    });
}

fn assert_columns(formula_of: fn(&str, usize) -> Option<String>) {
    let table = Table::load();
    let lines: Vec<_> = include_str!("r/expected.tsv").lines().collect();
    assert!(lines.len() > 150);
    for line in lines {
        let (terms, expected) = line.split_once('\t').unwrap();
        let expected: Vec<f64> = expected
            .split(' ')
            .map(|sum| sum.parse().unwrap())
            .collect();
        let Some(formula) = formula_of(terms, expected.len() - 1) else {
            continue;
        };
        let model = translate(&formula, "logit", None, &table).expect(terms);
        let found = checksums(&parse_model(&model).unwrap(), &table);
        // R's values are rounded to six decimals.
        let agree = found.len() == expected.len()
            && found
                .iter()
                .zip(&expected)
                .all(|(a, b)| (a - b).abs() < 1e-6);
        assert!(agree, "{model}found {found:?}\nR has {expected:?}");
    }
}
