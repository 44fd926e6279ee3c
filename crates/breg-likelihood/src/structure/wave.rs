//! Parameters inside a sine or cosine, whose angle is frequency × time + phase.

use crate::{Bounds, Random, Slot};
use std::f64::consts::{PI, TAU};

/// Bounds that reach past this many times the Nyquist frequency are not taken as a request to search that
/// far.
const BAND: f64 = 4.0;

/// How a parameter gives a frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    Frequency,
    Period,
    LogFrequency,
    LogPeriod,
}

impl Law {
    pub const ALL: [Law; 4] = [
        Law::Frequency,
        Law::Period,
        Law::LogFrequency,
        Law::LogPeriod,
    ];

    pub fn frequency(self, parameter: f64) -> f64 {
        match self {
            Law::Frequency => parameter,
            Law::Period => parameter.recip(),
            Law::LogFrequency => parameter.exp(),
            Law::LogPeriod => (-parameter).exp(),
        }
    }

    /// Whether the parameter's negative gives a frequency of the same size.
    pub(super) fn has_sign(self) -> bool {
        matches!(self, Law::Frequency | Law::Period)
    }

    pub fn parameter(self, frequency: f64) -> f64 {
        match self {
            Law::Frequency => frequency,
            Law::Period => frequency.recip(),
            Law::LogFrequency => frequency.ln(),
            Law::LogPeriod => -frequency.ln(),
        }
    }
}

/// A parameter that sets a frequency, in radians for each unit of `times`.
#[derive(Clone, Debug)]
pub struct Wave {
    pub law: Law,
    /// The time of each row.
    pub times: Vec<f64>,
    /// Which of the parameter's levels each row has.
    pub slot: Slot,
    /// The range of the times.
    pub span: f64,
    /// The Nyquist frequency, unless bounds have raised it. On evenly spaced times, any faster wave is an
    /// alias of a slower one.
    pub fastest: f64,
}

impl Wave {
    /// The wave on these times, or `None` unless several of them are distinct.
    pub fn new(law: Law, times: Vec<f64>, slot: Slot) -> Option<Wave> {
        let mut sorted: Vec<f64> = times.iter().copied().filter(|t| t.is_finite()).collect();
        sorted.sort_by(f64::total_cmp);
        let span = sorted.last()? - sorted.first()?;
        let mut gaps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.retain(|&gap| gap > 1e-9 * span);
        gaps.sort_by(f64::total_cmp);
        // Uneven times show faster waves than their mean gap suggests, so a small gap is taken.
        let lower_quartile = gaps.get(gaps.len() / 4)?;
        Some(Wave {
            law,
            times,
            slot,
            span,
            fastest: PI / lower_quartile,
        })
    }

    /// Lets the search pass Nyquist's frequency, where `bounds` ask for waves beyond it.
    pub(super) fn extend_to(&mut self, bounds: Bounds) {
        let mut speeds = vec![bounds.low, bounds.high];
        if self.law.has_sign() && bounds.contains(0.0) {
            speeds.push(0.0);
        }
        for speed in &mut speeds {
            *speed = self.law.frequency(*speed).abs();
        }
        let slowest = speeds.iter().copied().fold(f64::INFINITY, f64::min);
        let top = speeds.iter().copied().fold(0.0, f64::max);
        if top <= BAND * self.fastest.max(slowest) {
            self.fastest = self.fastest.max(top);
        } else if slowest >= self.fastest {
            self.fastest = BAND * slowest;
        }
    }

    /// The parameter of a wave that makes a little more than one cycle over the data.
    pub(super) fn typical(&self) -> f64 {
        self.law
            .parameter((1.3 * TAU / self.span).min(0.7 * self.fastest))
    }

    /// A random parameter, whose frequency is log-uniform from a tenth of a cycle over the data to the
    /// fastest wave.
    pub(super) fn draw(&self, random: &mut Random) -> f64 {
        let slowest = 0.1 * TAU / self.span;
        let frequency = slowest * (self.fastest / slowest).powf(random.uniform());
        self.law.parameter(frequency)
    }

    /// Whether the times are too far apart to show the wave that `parameter` gives.
    pub(crate) fn is_too_fast(&self, parameter: f64) -> bool {
        self.law.frequency(parameter).abs() > 1.001 * self.fastest
    }
}

/// A parameter that moves a wave along.
#[derive(Clone, Debug)]
pub struct Phase {
    /// The change of the angle for each unit of the parameter, at a frequency of 1.
    pub radians: f64,
    /// The declared parameter whose frequency multiplies it, as w does s in `sin(w*(x - s))`.
    pub multiplier: Option<usize>,
}
