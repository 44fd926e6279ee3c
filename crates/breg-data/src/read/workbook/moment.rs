//! Dates and times, spelled alike whichever format holds them.
//!
//! They become text, so that their serial numbers are never fitted by mistake.

use calamine::{ExcelDateTime, ExcelDateTimeType};

const MICROS_PER_SECOND: u64 = 1_000_000;
const SECONDS_PER_DAY: u64 = 86_400;
const MICROS_PER_DAY: u64 = SECONDS_PER_DAY * MICROS_PER_SECOND;

/// The serial numbers of the years 1900 to 9999.
const SERIALS: std::ops::Range<f64> = 0.0..2_957_000.0;

/// The day on which an ods file puts a time that has no date.
const DAY_ZERO: Date = Date {
    year: 1899,
    month: 12,
    day: 30,
};

/// The step to which a time is rounded, in microseconds.
#[derive(Clone, Copy)]
pub enum Resolution {
    /// What spreadsheets show at most. It hides the rounding of a serial number.
    Millisecond = 1000,
    Microsecond = 1,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Date {
    year: u16,
    month: u8,
    day: u8,
}

impl Date {
    /// Parses a date such as `2024-03-01`.
    fn parse(text: &str) -> Option<Self> {
        let mut parts = text.splitn(3, '-');
        let date = Self {
            year: parts.next()?.parse().ok()?,
            month: parts.next()?.parse().ok()?,
            day: parts.next()?.parse().ok()?,
        };
        (date.year <= 9999 && date.month <= 12 && date.day <= 31).then_some(date)
    }

    fn days_in_month(self) -> u8 {
        let divides = |years| self.year.is_multiple_of(years);
        match self.month {
            2 if divides(4) && (!divides(100) || divides(400)) => 29,
            2 => 28,
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }

    fn next(mut self) -> Self {
        self.day += 1;
        if self.day > self.days_in_month() {
            self.day = 1;
            self.month += 1;
        }
        if self.month > 12 {
            self.month = 1;
            self.year += 1;
        }
        self
    }
}

/// A date, a time of day, or both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    date: Option<Date>,
    /// The microseconds since midnight, up to a whole day.
    micros: u64,
}

impl Moment {
    fn new(date: Option<Date>, seconds: f64) -> Option<Self> {
        let is_within_day = (0.0..=SECONDS_PER_DAY as f64).contains(&seconds);
        is_within_day.then(|| Self {
            date,
            micros: (seconds * MICROS_PER_SECOND as f64).round() as u64,
        })
    }

    /// The moment of a serial number. It is `None` for a duration, and for a number that is no
    /// date.
    pub fn from_serial(serial: &ExcelDateTime) -> Option<Self> {
        let days = serial.as_f64();
        if serial.is_duration() || !SERIALS.contains(&days) {
            return None;
        }
        // The library shows which calendar a workbook counts in only through equality.
        let in_calendar =
            |days, from_1904| ExcelDateTime::new(days, ExcelDateTimeType::DateTime, from_1904);
        let from_1904 = *serial == in_calendar(days, true);
        let (year, month, day, ..) = in_calendar(days.floor(), from_1904).to_ymd_hms_milli();
        let date = (days >= 1.0).then_some(Date { year, month, day });
        Self::new(date, days.fract() * SECONDS_PER_DAY as f64)
    }

    /// Parses `2024-03-01`, `10:30:00` or `2024-03-01T10:30:00.5`, with or without the `Z` of
    /// universal time.
    pub fn from_iso(text: &str) -> Option<Self> {
        let text = text.strip_suffix('Z').unwrap_or(text);
        match text.split_once('T') {
            Some((date, time)) => {
                let date = Some(Date::parse(date)?).filter(|date| *date != DAY_ZERO);
                Self::new(date, seconds_on_clock(time)?)
            }
            None if text.contains(':') => Self::new(None, seconds_on_clock(text)?),
            None => Self::new(Some(Date::parse(text)?), 0.0),
        }
    }

    /// The time of day at this fraction of a day, or `None` unless the fraction is less than one.
    pub fn time_of_day(days: f64) -> Option<Self> {
        Self::new(None, days * SECONDS_PER_DAY as f64).filter(|_| days < 1.0)
    }

    fn rounded(self, resolution: Resolution) -> Self {
        let step = resolution as u64;
        let micros = (self.micros + step / 2) / step * step;
        match self.date {
            Some(date) if micros == MICROS_PER_DAY => Self {
                date: Some(date.next()),
                micros: 0,
            },
            date => Self { date, micros },
        }
    }

    /// The moment written as `2024-03-01`, `10:30:00` or `2024-03-01 10:30:00.25`.
    pub fn text(self, resolution: Resolution) -> String {
        let Self { date, micros } = self.rounded(resolution);
        let date = date.map(|Date { year, month, day }| format!("{year:04}-{month:02}-{day:02}"));
        match date {
            Some(date) if micros == 0 => date,
            Some(date) => format!("{date} {}", clock(micros)),
            None => clock(micros),
        }
    }
}

/// The coarser resolution, unless it would make one level of two moments that really differ.
pub fn resolution_for(mut moments: Vec<Moment>) -> Resolution {
    /// A date's serial number of 15 digits may be off by nearly this much.
    const NOISE_MICROS: u64 = 10;
    moments.sort_unstable();
    let rounded = |moment: Moment| moment.rounded(Resolution::Millisecond);
    let are_merged = |pair: &[Moment]| {
        let gap = pair[0].micros.abs_diff(pair[1].micros);
        let gap_round_midnight = MICROS_PER_DAY - gap;
        rounded(pair[0]) == rounded(pair[1]) && gap.min(gap_round_midnight) >= NOISE_MICROS
    };
    if moments.windows(2).any(are_merged) {
        Resolution::Microsecond
    } else {
        Resolution::Millisecond
    }
}

fn clock(micros: u64) -> String {
    let seconds = micros / MICROS_PER_SECOND;
    let minutes = seconds / 60;
    let whole = format!(
        "{:02}:{:02}:{:02}",
        minutes / 60,
        minutes % 60,
        seconds % 60
    );
    match micros % MICROS_PER_SECOND {
        0 => whole,
        fraction => format!("{whole}.{fraction:06}")
            .trim_end_matches('0')
            .to_owned(),
    }
}

/// The seconds since midnight of a time such as `10:30` or `10:30:00.5`.
fn seconds_on_clock(text: &str) -> Option<f64> {
    let mut parts = text.splitn(3, ':');
    let hours: u8 = parts.next()?.parse().ok()?;
    let minutes: u8 = parts.next()?.parse().ok()?;
    let seconds: f64 = parts.next().unwrap_or("0").parse().ok()?;
    Some(3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds)
}

/// The days in a duration such as `PT10H30M00S` or `-P1DT2H`, which is also how an ods file holds a time.
pub fn days_in_duration(text: &str) -> Option<f64> {
    const UNITS: [(char, f64); 3] = [('H', 3600.0), ('M', 60.0), ('S', 1.0)];
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let parts = text.trim_start_matches('-').strip_prefix('P')?;
    let (days, mut rest) = parts.split_once('T').unwrap_or((parts, ""));
    let mut seconds = match days {
        "" => 0.0,
        days => days.strip_suffix('D')?.parse::<f64>().ok()? * SECONDS_PER_DAY as f64,
    };
    for (letter, unit) in UNITS {
        if let Some((amount, after)) = rest.split_once(letter) {
            seconds += unit * amount.parse::<f64>().ok()?;
            rest = after;
        }
    }
    rest.is_empty()
        .then(|| sign * seconds / SECONDS_PER_DAY as f64)
}
