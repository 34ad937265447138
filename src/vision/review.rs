//! A chosen drop, measured at full resolution from each baseline that it may stand on.

use super::Sighting;
use super::choice::{Choice, Reading, SURE};
use crate::geometry::Point;
use crate::optics::{self, Measured, Stated};
use crate::view::View;

/// The most that the flanks, seen closely, add to a baseline's log-odds or take from them.
const MOST_CLOSE_EVIDENCE: f64 = 4.0;
/// Two measured baselines are one if they lie within this share of the base, or this many pixels.
const AGREEMENT: (f64, f64) = (0.02, 3.0);

/// None if no edge runs along the outline.
pub(super) fn review(choice: &Choice, view: &View, stated: &Stated) -> Option<Sighting> {
    let measure = |reading: &Reading| {
        let measured = optics::measure(view, &reading.sketch, stated)?;
        let close = (measured.corner / 3.0).clamp(-MOST_CLOSE_EVIDENCE, MOST_CLOSE_EVIDENCE);
        if std::env::var("DBG").is_ok() { eprintln!("reading {:.1?} odds {:.1} close {close:.1} -> {:.1?}", reading.contacts(), reading.odds, contacts(&measured)); }
        Some((reading.odds + close, reading.pierced, reading.sketch.hidden_end, measured))
    };
    let readings = std::iter::once(choice.reading).chain(choice.other_baselines.iter().copied());
    let mut measured: Vec<_> = readings.filter_map(measure).collect();
    measured.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut measured = measured.into_iter();
    let (odds, pierced, hidden_end, best) = measured.next()?;

    let (base, [first, last]) = (best.outline.baseline, best.outline.contacts_x);
    let differs = |other: &Measured| {
        let apart = |contact: &Point| base.height(*contact).abs() > (AGREEMENT.0 * (last - first)).max(AGREEMENT.1);
        contacts(other).iter().any(apart)
    };
    let rival = measured.find(|other| differs(&other.3)).map_or(0.0, |other| (other.0 - odds).exp());
    let is_open = 1.0 / (1.0 + rival) < SURE;
    Some(Sighting {
        outline: best.outline,
        support: best.support,
        doubt: choice.doubt.or(is_open.then_some("another baseline suits it about as well")),
        pierced,
        optics: best.optics,
        substrate_radius_px: best.substrate_radius_px,
        hidden_end,
    })
}

fn contacts(Measured { outline, .. }: &Measured) -> [Point; 2] {
    outline.contacts_x.map(|x| outline.baseline.to_picture(Point::new(x, 0.0)))
}
