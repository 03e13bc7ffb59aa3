//! Everyday dates, and the moments at which a time zone's clocks change.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use jiff::civil::{DateTime, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use polyjury_case::LocalZone;
use polyjury_case::zones::is_regional_zone;

use super::domains::Sort;
use super::draw::Draw;

/// The calendar repeats after 400 years.
pub const DAYS_IN_CYCLE: usize = 146_097;
/// Those of four digits, and a cycle on each side, where a year is written with a sign.
pub const YEARS: RangeInclusive<i64> = -400..=10_400;
/// No time value lies in a later year.
const LAST_YEAR: f64 = 275_760.0;
/// The cycle that is gone through has the years before 1970 as well as three that end a century and are no leap years.
const START_OF_CYCLE: DateTime = date(1800, 1, 1).at(0, 0, 0, 0);
const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
/// The end of 2025, in seconds. Later changes are a forecast, and the database is thin before 1970.
const END_OF_HISTORY: i64 = 1_767_225_600;
const MINUTE: i64 = 60_000;
const DAY: i64 = 86_400_000;
const YEAR: i64 = DAY * 365 + DAY / 4;

/// A change of a zone's clocks. Times are in milliseconds.
#[derive(Clone)]
pub struct Transition {
    pub zone: Arc<str>,
    instant: i64,
    offset_before: i64,
}

fn transitions_of(name: &str) -> Vec<Transition> {
    let (Ok(rules), zone) = (TimeZone::get(name), Arc::<str>::from(name)) else { return Vec::new() };
    let instants = rules.following(Timestamp::UNIX_EPOCH).map(|change| change.timestamp());
    let transition = |instant: Timestamp| Transition {
        zone: Arc::clone(&zone),
        instant: instant.as_millisecond(),
        offset_before: i64::from(rules.to_offset(instant - SignedDuration::from_secs(1)).seconds()) * 1000,
    };
    instants.take_while(|instant| instant.as_second() < END_OF_HISTORY).map(transition).collect()
}

/// Those of every zone. Of zones that have had the same clocks since 1970, only the first is there.
pub fn transitions() -> &'static [Transition] {
    static ALL: LazyLock<Vec<Transition>> = LazyLock::new(|| {
        let names = BTreeSet::from_iter(jiff::tz::db().available().map(|name| name.as_str().to_owned()));
        let mut histories = BTreeSet::new();
        let is_new = |own: &Vec<Transition>| {
            histories.insert(Vec::from_iter(own.iter().map(|one| (one.instant, one.offset_before))))
        };
        let regional = names.iter().filter(|name| is_regional_zone(&name.to_lowercase()));
        regional.map(|name| transitions_of(name)).filter(is_new).flatten().collect()
    });
    &ALL
}

fn transitions_in(zone: LocalZone) -> &'static [Transition] {
    static ALL: LazyLock<Vec<Vec<Transition>>> =
        LazyLock::new(|| LocalZone::all().map(|zone| transitions_of(zone.name())).collect());
    &ALL[LocalZone::all().position(|known| known == zone).unwrap_or_default()]
}

fn at(milliseconds: i64) -> DateTime {
    EPOCH + SignedDuration::from_millis(milliseconds)
}

impl Draw<'_> {
    /// The one change of the clocks that all the times of a call lie near. Where the local zone has none, any moment stands in.
    pub(super) fn transition(&mut self) -> Transition {
        if self.shared.transition.is_none() {
            let (all, wanted) = match self.zone {
                Some(zone) => (transitions_in(zone), None),
                None => (transitions(), self.member_of(Sort::Transition)),
            };
            self.shared.transition = wanted.map(|position| &all[position]).or_else(|| self.random.choice(all)).cloned();
        }
        let any = || Transition {
            zone: "UTC".into(),
            instant: self.random.i64(..YEAR * 55).rem_euclid(YEAR * 55),
            offset_before: 0,
        };
        self.shared.transition.get_or_insert_with(any).clone()
    }

    pub(super) fn instant_near_transition(&mut self) -> i64 {
        let distance = match self.random.u32(..100) {
            0..15 => self.random.i64(-1..=0),
            15..55 => self.random.i64(-8..=8) * 15 * MINUTE,
            55..85 => self.random.i64(-48..=48) * 60 * MINUTE,
            _ => self.random.i64(-YEAR / 2..YEAR / 2),
        };
        (self.transition().instant + distance).max(DAY)
    }

    /// It often lies in the gap or the overlap that the change makes.
    pub(super) fn local_time_near_transition(&mut self) -> DateTime {
        at(self.instant_near_transition() + self.transition().offset_before)
    }

    pub(super) fn date_time(&mut self) -> DateTime {
        if self.zone.is_some() {
            return self.local_time_near_transition();
        }
        let unit = self.pick(&[1, 1000, MINUTE, DAY]);
        let time_of_day = SignedDuration::from_millis(self.random.i64(0..DAY) / unit * unit);
        let (first, last) = self.pick(&[(1970, 2040), (1970, 2040), (1900, 2100), (1000, 2500), (1, 9998)]);
        let day = match self.member_of(Sort::Day) {
            Some(day) => START_OF_CYCLE + SignedDuration::from_hours(day as i64 * 24),
            // Months and years begin and end where arithmetic on dates goes wrong.
            None if self.chance(30) => {
                let any_month = self.random.i8(1..=12);
                let start = date(self.random.i16(first..=last), self.pick(&[1, 3, any_month]), 1);
                start.at(0, 0, 0, 0) - SignedDuration::from_hours(self.random.i64(0..=1) * 24)
            }
            None => {
                date(self.random.i16(first..=last), 1, 1).at(0, 0, 0, 0)
                    + SignedDuration::from_hours(self.random.i64(0..365) * 24)
            }
        };
        day + time_of_day
    }

    /// The year that the call must have: one of [`YEARS`], or a number of the subject's source.
    fn wanted_year(&mut self) -> Option<i64> {
        let own = self.own_number().map(|own| (own % (LAST_YEAR + 1.0)) as i64);
        own.or_else(|| Some(YEARS.start() + self.member_of(Sort::Year)? as i64))
    }

    pub(super) fn time_value(&mut self) -> f64 {
        if let Some(year) = self.wanted_year() {
            let (cycles, rest) = ((year - 2000).div_euclid(400), (year - 2000).rem_euclid(400));
            let start = date(2000 + rest as i16, 1, 1).at(0, 0, 0, 0).duration_since(EPOCH).as_millis() as i64;
            return (start + cycles * DAYS_IN_CYCLE as i64 * DAY + self.random.i64(0..365 * DAY)) as f64;
        }
        let zone = self.zone;
        match zone {
            // In the first and the last hours of a year, the local year is not that of UTC.
            Some(_) if self.chance(15) => {
                let new_year = date(self.random.i16(1971..=2025), 1, 1).at(0, 0, 0, 0).duration_since(EPOCH);
                (new_year.as_millis() as i64 + self.random.i64(-DAY / 2..DAY / 2)) as f64
            }
            Some(_) => self.instant_near_transition() as f64,
            None if self.chance(1) => f64::NAN,
            None if self.chance(3) => self.random.i64(-DAY * 100_000_000..=DAY * 100_000_000) as f64,
            None => self.date_time().duration_since(EPOCH).as_millis() as f64,
        }
    }

    /// The indices that follow it are the other fields of the same moment.
    pub(super) fn year(&mut self) -> f64 {
        let moment = self.date_time();
        let fields = [moment.second(), moment.minute(), moment.hour(), moment.day(), moment.month() - 1];
        self.shared.date_fields = std::iter::once(moment.millisecond().into()).chain(fields.map(f64::from)).collect();
        self.wanted_year().unwrap_or(moment.year().into()) as f64
    }
}
