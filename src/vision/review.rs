//! A chosen drop, measured at full resolution from each baseline that it may stand on.

use super::Sighting;
use super::choice::{Choice, Reading, SURE};
use crate::geometry::Point;
use crate::optics::{self, Measured, Stated};
use crate::view::View;

/// The flanks, seen closely, count for this share of their log-odds, and for at most the second number.
const CLOSE_EVIDENCE: (f64, f64) = (0.5, 8.0);
/// Two measured baselines are one if they lie within this share of the base, or this many pixels.
const AGREEMENT: (f64, f64) = (0.02, 3.0);

/// None if no edge runs along the outline.
pub(super) fn review<'a>(choice: &Choice<'a>, view: &View, stated: &Stated) -> Option<Sighting> {
    let measure = |reading: &'a Reading| {
        let measured = optics::measure(view, &reading.sketch, stated)?;
        if std::env::var("DBG").is_ok() { eprintln!("reading {:.1?} odds {:.1} stop {:.1} mirror {:.1} line {:.1} -> {:.1?}", reading.contacts(), reading.odds, measured.stop_odds, measured.mirror_odds, measured.contact_line_odds, contacts(&measured)); }
        Some((reading, measured))
    };
    let readings = std::iter::once(choice.reading).chain(choice.other_baselines.iter().copied());
    let measured: Vec<(&Reading, Measured)> = readings.filter_map(measure).collect();
    // A drop ends at the first corner of its flanks: any below that belongs to its reflection.
    let close = |odds: f64| (odds * CLOSE_EVIDENCE.0).clamp(-CLOSE_EVIDENCE.1, CLOSE_EVIDENCE.1);
    let odds = |(reading, own): &(&Reading, Measured)| {
        let higher = measured.iter().filter(|(_, other)| rise(own, other) > 1.0);
        let corner = higher.map(|(_, other)| close(other.mirror_odds)).fold(0.0, f64::max);
        reading.odds + close(own.stop_odds - 4.0).min(0.0) + close(own.contact_line_odds) / 2.0 - corner
    };
    let (reading, best) = measured.iter().max_by(|a, b| odds(a).total_cmp(&odds(b)))?;
    let lead = odds(&(reading, best.clone()));
    let rivals = measured.iter().filter(|(_, other)| rise(best, other).abs() > 1.0);
    let rival: f64 = rivals.map(|rival| (odds(rival) - lead).exp()).fold(0.0, f64::max);
    let is_open = 1.0 / (1.0 + rival) < SURE;
    Some(Sighting {
        outline: best.outline.clone(),
        support: best.support,
        doubt: choice.doubt.or(is_open.then_some("another baseline suits it about as well")),
        pierced: reading.pierced,
        optics: best.optics,
        substrate_radius_px: best.substrate_radius_px,
        hidden_end: reading.sketch.hidden_end,
    })
}

/// How far the other baseline lies above this one, where they differ most: 1 if they just agree.
fn rise(own: &Measured, other: &Measured) -> f64 {
    let (base, [first, last]) = (own.outline.baseline, own.outline.contacts_x);
    let [a, b] = contacts(other).map(|contact| base.height(contact));
    (if a.abs() > b.abs() { a } else { b }) / (AGREEMENT.0 * (last - first)).max(AGREEMENT.1)
}

fn contacts(Measured { outline, .. }: &Measured) -> [Point; 2] {
    outline.contacts_x.map(|x| outline.baseline.to_picture(Point::new(x, 0.0)))
}
