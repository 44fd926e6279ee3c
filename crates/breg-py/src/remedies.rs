//! The remedies that the library's messages recommend, as Python's keywords and calls.

use breg::front::{Choice, ReadSetting, Remedy};
use breg::text::quoted;

/// What a user of the package writes to apply the remedy.
pub fn for_python(remedy: Remedy) -> String {
    match remedy {
        Remedy::Estimator(estimator) => format!("`estimators=\"{estimator}\"`"),
        Remedy::ObservedMl => "`estimators=\"ml\", std_errors=\"observed\"`".into(),
        Remedy::StdErrors(kind) => format!("`std_errors=\"{}\"`", kind.name()),
        Remedy::Groups(effects) => format!("`groups=\"{}\"`", effects.name()),
        Remedy::Nodes(nodes) => format!("`nodes={nodes}`"),
        Remedy::Strata(column) => format!("`strata={}`", quoted(column)),
        Remedy::At(column) => format!("`at={{{}: 1}}`", quoted(column)),
        Remedy::Profile => "`profile=True`".into(),
        Remedy::Data => "`data=`".into(),
        Remedy::Formula => "`breg.Formula`".into(),
        Remedy::SaveFit => "`fit.save`".into(),
        // The package cannot show the optimiser's iterations.
        Remedy::Trace => String::new(),
        Remedy::SaveShard => "the command `breg simulate`".into(),
        Remedy::Reading(setting) => reading_keyword(setting),
        // These are in the model language, which is the same in Python.
        Remedy::RowFilter | Remedy::Response(_) => remedy.for_command(),
    }
}

fn reading_keyword(setting: ReadSetting) -> String {
    match setting {
        ReadSetting::Delimiter => "`delimiter=`".into(),
        ReadSetting::Decimal => "`decimal=`".into(),
        ReadSetting::DecimalMark(mark) => format!("`decimal=\"{mark}\"`"),
        ReadSetting::Encoding => "`encoding=`".into(),
        ReadSetting::Sheet => "`sheet=`".into(),
        ReadSetting::Skip => "`skip=`".into(),
        ReadSetting::SkipLines(lines) => format!("`skip={lines}`"),
        ReadSetting::Missing => "`missing=`".into(),
    }
}
