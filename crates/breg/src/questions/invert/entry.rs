//! One result of an inversion, and the table of them all.

use super::search::Absence;
use crate::{
    EndStatus, Estimator, FORMAT_VERSION, Intervals, InverseStatus, Inverses, Inversion, Named,
    Options,
};
use breg_methods::estimators::Quantity;

/// The most remarks that are repeated as warnings. The result holds them all.
const MAX_WARNINGS: usize = 10;
/// The titles of the result's own columns, which a label must not take.
#[rustfmt::skip]
const TITLES: [&str; 10] = [
    "kind", "target", "replicates", "estimate", "std_error", "df", "lower", "upper", "status", "remark",
];
/// The kind of target that a new response is.
pub(super) const RESPONSE: &str = "response";

/// The lower and the upper end of a profile or an r* interval.
pub(super) type Ends = [(f64, EndStatus); 2];

#[derive(Clone)]
pub(super) struct Entry {
    /// Each column that tells this result from others, with its value.
    pub labels: Vec<(String, String)>,
    pub kind: &'static str,
    pub target: f64,
    pub replicates: usize,
    pub quantity: Quantity,
    pub profile: Ends,
    pub rstar: Ends,
    pub status: InverseStatus,
    pub remarks: Vec<String>,
}

/// The results of one fit, with what is said of them all.
#[derive(Default)]
pub(super) struct Entries {
    pub each: Vec<Entry>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// Columns with their values, as in `compound = A, sex = F`.
pub(super) fn named(labels: &[(String, String)]) -> String {
    let each = labels
        .iter()
        .map(|(column, value)| format!("{column} = {value}"));
    Vec::from_iter(each).join(", ")
}

impl Entry {
    /// An entry that has no estimate yet.
    pub fn new(labels: Vec<(String, String)>, kind: &'static str, target: f64) -> Entry {
        let no_ends = [(f64::NAN, EndStatus::NotComputed); 2];
        Entry {
            labels,
            kind,
            target,
            replicates: 0,
            quantity: Quantity {
                estimate: f64::NAN,
                std_error: f64::NAN,
                df: f64::NAN,
                refits: Vec::new(),
            },
            profile: no_ends,
            rstar: no_ends,
            status: InverseStatus::Undefined,
            remarks: Vec::new(),
        }
    }

    /// Takes any estimate away, for this reason.
    pub fn leave_empty(&mut self, absence: Absence) {
        *self = Entry {
            replicates: self.replicates,
            status: absence.status,
            remarks: self.remarks.drain(..).chain(absence.remark).collect(),
            ..Entry::new(std::mem::take(&mut self.labels), self.kind, self.target)
        };
    }

    /// How messages name this result, such as `effect 0.5, compound = A`.
    pub fn name(&self) -> String {
        let labels = named(&self.labels);
        match self.kind {
            RESPONSE => labels,
            kind if labels.is_empty() => format!("{kind} {}", self.target),
            kind => format!("{kind} {}, {labels}", self.target),
        }
    }

    /// The ends of its Wald interval at a confidence `level`.
    pub fn wald(&self, level: f64) -> [f64; 2] {
        match self.quantity.std_error.is_nan() {
            true => [f64::NAN; 2],
            false => self.quantity.interval(level),
        }
    }

    fn label(&self, column: &str) -> String {
        let own = self.labels.iter().find(|(name, _)| name == column);
        own.map(|(_, value)| value.clone()).unwrap_or_default()
    }
}

impl Entries {
    pub fn into_result(
        mut self,
        inversion: &Inversion,
        estimator: Estimator,
        options: &Options,
    ) -> Inverses {
        self.warn_of_remarks();
        let numbers = |read: &dyn Fn(&Entry) -> f64| self.each.iter().map(read).collect();
        let intervals = |read: fn(&Entry) -> Ends| Intervals {
            lower: numbers(&|own| read(own)[0].0),
            upper: numbers(&|own| read(own)[1].0),
            lower_status: self.each.iter().map(|own| read(own)[0].1).collect(),
            upper_status: self.each.iter().map(|own| read(own)[1].1).collect(),
            derived: None,
        };
        Inverses {
            format_version: FORMAT_VERSION,
            column: inversion.column.clone(),
            estimator,
            level: options.level,
            labels: self.labels(),
            kind: self.each.iter().map(|own| own.kind).collect(),
            target: numbers(&|own| own.target),
            replicates: match inversion.responses {
                Some(_) => self.each.iter().map(|own| own.replicates).collect(),
                None => Vec::new(),
            },
            estimate: numbers(&|own| own.quantity.estimate),
            std_error: numbers(&|own| own.quantity.std_error),
            df: match estimator {
                Estimator::Reml => numbers(&|own| own.quantity.df),
                _ => Vec::new(),
            },
            lower: numbers(&|own| own.wald(options.level)[0]),
            upper: numbers(&|own| own.wald(options.level)[1]),
            profile: options.profile.then(|| intervals(|own| own.profile)),
            rstar: options.rstar.then(|| intervals(|own| own.rstar)),
            status: self.each.iter().map(|own| own.status).collect(),
            remark: self.each.iter().map(|own| own.remarks.join("; ")).collect(),
            warnings: self.warnings,
            notes: self.notes,
        }
    }

    /// Repeats the first few remarks as warnings. Those of a flat curve say only what its status does.
    fn warn_of_remarks(&mut self) {
        let is_notable =
            |own: &&Entry| !own.remarks.is_empty() && own.status != InverseStatus::Flat;
        let mut notable = self.each.iter().filter(is_notable);
        for entry in notable.by_ref().take(MAX_WARNINGS) {
            let remarks = entry.remarks.join("; ");
            self.warnings.push(format!("{}: {remarks}", entry.name()));
        }
        if let more @ 1.. = notable.count() {
            self.warnings.push(format!(
                "there are remarks on {more} more of the results, in the column `remark` of the whole table"
            ));
        }
        if self
            .each
            .iter()
            .any(|own| own.status == InverseStatus::Flat)
        {
            let note = "where a curve is flat, its mean does not change significantly over the data's range";
            self.notes.push(note.into());
        }
    }

    /// A list for each column that any entry has among its labels.
    fn labels(&self) -> Named<Vec<String>> {
        let mut columns: Vec<&String> = Vec::new();
        for (column, _) in self.each.iter().flat_map(|own| &own.labels) {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        let list = |&column: &&String| {
            let is_taken = |title: &String| {
                let is_interval = ["profile_", "rstar_"].map(|kind| title.strip_prefix(kind));
                let ends = ["lower", "upper", "lower_status", "upper_status"].map(Some);
                TITLES.contains(&title.as_str())
                    || is_interval.iter().any(|end| ends.contains(end))
                    || (title != column && columns.contains(&title))
            };
            let mut title = column.clone();
            while is_taken(&title) {
                title += "_level";
            }
            (
                title,
                self.each.iter().map(|own| own.label(column)).collect(),
            )
        };
        Named(columns.iter().map(list).collect())
    }
}
