//! The sections of the page, in their order.

use super::exhibit::Exhibit;
use super::{curves, diagnostics, effects, histograms, modes, smooths};
use crate::equations::{Equation, equations};
use crate::formats::Format;
use crate::formats::html::literal;
use breg::front::CurveStyle;
use breg::text::count;
use breg::{Error, Estimator, Fit, Fitted, Notation, Options};
use std::io::{self, Write};

/// With more equations than this, the derivatives start folded away.
const MAX_OPEN_EQUATIONS: usize = 24;

pub struct Page {
    title: String,
    fit: Fit,
    sections: Vec<Section>,
    /// The groups of derivatives, in MathML.
    derivatives: Vec<Vec<Equation>>,
}

struct Section {
    title: &'static str,
    exhibits: Vec<Exhibit>,
    /// The number of parameters whose plots are left out.
    omitted: usize,
}

impl Page {
    /// The report of a fit that has its rows, with the estimators and the level of `options`.
    /// Without a `title`, the model's first equation serves.
    pub fn new(
        fitted: &Fitted,
        title: Option<&str>,
        style: &CurveStyle,
        options: &Options,
    ) -> Result<Page, Error> {
        let figures = fitted.figures(options)?;
        let annotations = style.annotations(fitted, &figures, options)?;
        let derivation = fitted.model().derivatives(Notation::MathMl)?;
        let mut derivatives = equations(&derivation, Notation::MathMl);
        if let Some(family) = fitted.model().family_derivatives(Notation::MathMl) {
            derivatives.extend(equations(&family, Notation::MathMl));
        }
        let histograms = histograms::of(&figures.fit);
        let mut of_effects: Vec<Exhibit> =
            figures.effects.iter().flat_map(effects::exhibits).collect();
        let made_by = |estimator: Estimator, exhibits: Vec<Exhibit>| -> Vec<Exhibit> {
            let named = |exhibit: Exhibit| exhibit.made_by(estimator, &figures);
            exhibits.into_iter().map(named).collect()
        };
        // The fit's modes are at the REML estimate only if it has no other.
        let of_modes = match figures.fit.estimators.len() + figures.fit.failures.len() {
            1 => figures.estimator,
            _ => Estimator::Ml,
        };
        of_effects.extend(made_by(of_modes, modes::exhibits(&figures.fit)));
        let mut sections = vec![
            Section::new("Fit", curves::exhibits(&figures, style, &annotations)),
            Section::new("Smooths", smooths::exhibits(&figures)),
            Section::new("Effects", of_effects),
            Section::new(
                "Residuals",
                made_by(Estimator::Ml, diagnostics::residuals(&figures)),
            ),
            Section::new(
                "Influence",
                made_by(Estimator::Ml, diagnostics::influence(&figures)),
            ),
            Section {
                title: "Bootstrap",
                exhibits: histograms.exhibits,
                omitted: histograms.omitted,
            },
        ];
        sections.retain(|section| !section.exhibits.is_empty());

        let model = &figures.fit.model;
        let first_equation = model
            .predictors
            .iter()
            .find_map(|own| own.equation.as_deref());
        Ok(Page {
            title: title.or(first_equation).unwrap_or(&model.response).into(),
            fit: figures.fit,
            sections,
            derivatives,
        })
    }

    /// The estimates that it shows, with their warnings, notes and failures.
    pub fn fit(&self) -> &Fit {
        &self.fit
    }

    /// Each plot's file name and SVG.
    pub fn plots(&self) -> impl Iterator<Item = (String, &str)> {
        let exhibits = self.sections.iter().flat_map(|section| &section.exhibits);
        exhibits.map(|exhibit| (format!("{}.svg", exhibit.name), exhibit.svg.as_str()))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_head(out)?;
        self.write_remarks(out)?;
        writeln!(out, "<section id=\"Estimates\"><h2>Estimates</h2>")?;
        Format::Html.write(&self.fit, out)?;
        writeln!(out, "</section>")?;
        for section in &self.sections {
            section.write(out)?;
        }
        self.write_derivatives(out)?;
        let version = env!("CARGO_PKG_VERSION");
        writeln!(out, "<footer>Made by breg {version}.</footer>")?;
        writeln!(out, "</body>\n</html>")
    }

    fn write_head(&self, out: &mut dyn Write) -> io::Result<()> {
        let title = literal(&self.title);
        let style = include_str!("style.css");
        write!(out, include_str!("head.html"), title = title, style = style)?;

        let link = |section: &str| format!("<a href=\"#{section}\">{section}</a>");
        let mut links = vec![link("Estimates")];
        links.extend(self.sections.iter().map(|section| link(section.title)));
        links.push(link("Derivatives"));
        writeln!(out, "<h1>{title}</h1>\n<nav>{}</nav>", links.join(" "))
    }

    fn write_remarks(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut remark = |class: &str, kind: &str, text: &str| {
            let text = literal(text);
            writeln!(out, "<p class=\"{class}\"><b>{kind}:</b> {text}</p>")
        };
        for failure in self.fit.failures.values() {
            remark("warning", "Failed", &failure.message)?;
        }
        for warning in &self.fit.warnings {
            remark("warning", "Warning", warning)?;
        }
        for note in &self.fit.notes {
            remark("note", "Note", note)?;
        }
        Ok(())
    }

    fn write_derivatives(&self, out: &mut dyn Write) -> io::Result<()> {
        let is_short = self.derivatives.iter().flatten().count() <= MAX_OPEN_EQUATIONS;
        let open = if is_short { " open" } else { "" };
        let summary = "The model as compiled, with its derivatives that are not zero";
        writeln!(out, "<section id=\"Derivatives\"><h2>Derivatives</h2>")?;
        writeln!(out, "<details{open}>\n<summary>{summary}</summary>")?;
        let math = |side: &str| format!("<div><math displaystyle=\"true\">{side}</math></div>");
        for group in &self.derivatives {
            writeln!(out, "<div class=\"equations\">")?;
            for Equation { left, right } in group {
                let right = format!("<mo>=</mo><mrow>{right}</mrow>");
                writeln!(out, "{}{}", math(left), math(&right))?;
            }
            writeln!(out, "</div>")?;
        }
        writeln!(out, "</details>\n</section>")
    }
}

impl Section {
    fn new(title: &'static str, exhibits: Vec<Exhibit>) -> Section {
        Section {
            title,
            exhibits,
            omitted: 0,
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<section id=\"{0}\"><h2>{0}</h2>", self.title)?;
        writeln!(out, "<div class=\"figures\">")?;
        for Exhibit { name, caption, svg } in &self.exhibits {
            let caption = format!("<figcaption>{}</figcaption>", literal(caption));
            writeln!(out, "<figure id=\"{name}\">{svg}{caption}</figure>")?;
        }
        writeln!(out, "</div>")?;
        if self.omitted > 0 {
            let omitted = count(self.omitted, "more parameter");
            writeln!(out, "<p>Not shown: {omitted}.</p>")?;
        }
        writeln!(out, "</section>")
    }
}
