//! The report: one HTML page that needs no script, font or network.

mod axis;
mod exhibits;
mod plot;

use crate::formats::html::literal;
use crate::{Format, derivation_lines};
use breg::Figures;
use breg::text::count;
use breg::{Derivation, Fit, Notation};
use exhibits::Exhibit;
use std::io::{Result, Write};

/// With more equations than this, the derivatives start folded away.
const MAX_OPEN_EQUATIONS: usize = 24;

struct Section {
    title: &'static str,
    exhibits: Vec<Exhibit>,
    remark: Option<String>,
}

pub struct Page<'a> {
    title: &'a str,
    fit: &'a Fit,
    derivation: &'a Derivation,
    sections: Vec<Section>,
}

impl<'a> Page<'a> {
    /// `derivation` must be in MathML.
    pub fn new(title: &'a str, figures: &'a Figures, derivation: &'a Derivation) -> Self {
        let (histograms, omitted) = exhibits::bootstrap(&figures.fit);
        let section = |title, exhibits| Section {
            title,
            exhibits,
            remark: None,
        };
        let mut sections = vec![
            section("Fit", exhibits::fitted(figures)),
            section("Residuals", exhibits::residuals(figures)),
            section("Influence", exhibits::influence(figures)),
            Section {
                remark: (omitted > 0)
                    .then(|| format!("Not shown: {}.", count(omitted, "more parameter"))),
                ..section("Bootstrap", histograms)
            },
        ];
        sections.retain(|section| !section.exhibits.is_empty());
        Page {
            title,
            fit: &figures.fit,
            derivation,
            sections,
        }
    }

    /// Each plot's file name and SVG.
    pub fn plots(&self) -> impl Iterator<Item = (String, &str)> {
        let exhibits = self.sections.iter().flat_map(|section| &section.exhibits);
        exhibits.map(|exhibit| (format!("{}.svg", exhibit.name), exhibit.svg.as_str()))
    }

    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let title = literal(self.title);
        write!(
            out,
            include_str!("head.html"),
            title = title,
            style = include_str!("style.css")
        )?;
        let titles = ["Estimates", "Derivatives"]
            .into_iter()
            .chain(self.sections.iter().map(|own| own.title));
        let links: Vec<String> = titles
            .map(|title| format!("<a href=\"#{title}\">{title}</a>"))
            .collect();
        writeln!(out, "<h1>{title}</h1>\n<nav>{}</nav>", links.join(" "))?;

        let failures = self
            .fit
            .failures
            .values()
            .map(|failure| ("Failed", &failure.message));
        for (kind, text) in
            failures.chain(self.fit.warnings.iter().map(|warning| ("Warning", warning)))
        {
            writeln!(
                out,
                "<p class=\"warning\"><b>{kind}:</b> {}</p>",
                literal(text)
            )?;
        }
        writeln!(out, "<section id=\"Estimates\"><h2>Estimates</h2>")?;
        Format::Html.write(self.fit, out)?;
        writeln!(out, "</section>")?;
        self.write_derivatives(out)?;
        self.sections
            .iter()
            .try_for_each(|section| section.write(out))?;
        writeln!(
            out,
            "<footer>Made by breg {}.</footer>\n</body>\n</html>",
            env!("CARGO_PKG_VERSION")
        )
    }

    fn write_derivatives(&self, out: &mut dyn Write) -> Result<()> {
        let groups = derivation_lines(self.derivation, Notation::MathMl);
        let open = if groups.iter().map(Vec::len).sum::<usize>() <= MAX_OPEN_EQUATIONS {
            " open"
        } else {
            ""
        };
        writeln!(
            out,
            "<section id=\"Derivatives\"><h2>Derivatives</h2>\n<details{open}>"
        )?;
        writeln!(
            out,
            "<summary>Each predictor as compiled, with its derivatives that are not zero</summary>"
        )?;
        for group in groups {
            writeln!(out, "<div class=\"equations\">")?;
            for (left, right) in group {
                let math = |content: &str| {
                    format!("<div><math displaystyle=\"true\">{content}</math></div>")
                };
                writeln!(
                    out,
                    "{}{}",
                    math(&left),
                    math(&format!("<mo>=</mo><mrow>{right}</mrow>"))
                )?;
            }
            writeln!(out, "</div>")?;
        }
        writeln!(out, "</details>\n</section>")
    }
}

impl Section {
    fn write(&self, out: &mut dyn Write) -> Result<()> {
        writeln!(
            out,
            "<section id=\"{0}\"><h2>{0}</h2>\n<div class=\"figures\">",
            self.title
        )?;
        for Exhibit { name, caption, svg } in &self.exhibits {
            writeln!(
                out,
                "<figure id=\"{name}\">{svg}<figcaption>{}</figcaption></figure>",
                literal(caption)
            )?;
        }
        writeln!(out, "</div>")?;
        self.remark
            .iter()
            .try_for_each(|remark| writeln!(out, "<p>{remark}</p>"))?;
        writeln!(out, "</section>")
    }
}
