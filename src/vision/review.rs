//! A chosen drop, measured at full resolution from each baseline that it may stand on.

use super::Sighting;
use super::choice::{Choice, POSSIBLE, Reading, SURE};
use crate::fit;
use crate::geometry::Point;
use crate::optics::{self, Measured, Stated};
use crate::view::View;

/// The flanks, seen closely, count for this share of their log-odds, and for at most the second number.
const CLOSE_EVIDENCE: (f64, f64) = (0.5, 8.0);
/// A shape that misses by this share of the drop's size is half trusted as a judge of baselines.
const FAIR_MISFIT: f64 = 0.003;
/// A misfit of this many pixels is the edge's own.
const EDGE_MISFIT_PX: f64 = 0.05;
/// A baseline whose deviation is above this share of the drop's size, plus these pixels, is doubted.
const VAGUEST: (f64, f64) = (0.025, 1.0);
/// Two measured baselines are one if they lie within this share of the base, or this many pixels.
const AGREEMENT: (f64, f64) = (0.02, 3.0);

/// None if no edge runs along the outline, or a close look makes it no drop.
pub(super) fn review<'a>(choice: &Choice<'a>, view: &View, stated: &Stated, is_hinted: bool) -> Option<Sighting> {
    let measure = |reading: &'a Reading| {
        let measured = optics::measure(view, &reading.sketch, stated)?;
        if std::env::var("DBG").is_ok() { eprintln!("reading {:.1?} odds {:.1} stop {:.1} mirror {:.1} line {:.1} -> {:.1?}", reading.contacts(), reading.odds, measured.stop_odds, measured.mirror_odds, measured.contact_line_odds, contacts(&measured)); }
        Some((reading, measured))
    };
    let readings = std::iter::once(choice.reading).chain(choice.other_baselines.iter().copied());
    let measured: Vec<(&Reading, Measured)> = readings.filter_map(measure).collect();
    let misfit = |(_, own): &(&Reading, Measured)| (measured.len() > 1).then(|| fit::misfit_px(&own.outline))?;
    let misfits: Vec<Option<f64>> = measured.iter().map(misfit).collect();
    let close = |odds: f64| (odds * CLOSE_EVIDENCE.0).clamp(-CLOSE_EVIDENCE.1, CLOSE_EVIDENCE.1);
    let odds = |index: usize| {
        let (reading, own) = &measured[index];
        // Each higher baseline either cuts a drop that goes on, or has only a reflection below it.
        let from_others = (0..measured.len()).map(|other| match rise(own, &measured[other].1) {
            rise if rise > 1.0 => {
                let goes_on = shape_goes_on([&measured[other].1, own], [misfits[other], misfits[index]], reading.size());
                goes_on.min(0.0) - (close(measured[other].1.mirror_odds - 2.0) - 1.5 * goes_on.max(0.0)).max(0.0)
            }
            rise if rise < -1.0 => -shape_goes_on([own, &measured[other].1], [misfits[index], misfits[other]], reading.size()).max(0.0),
            _ => 0.0,
        });
        let shown = if own.stop_odds < -2.0 { 2.0 * close(own.stop_odds + 1.0) } else { close(own.contact_line_odds) / 2.0 };
        reading.odds + shown + from_others.fold(0.0, f64::min)
    };
    let odds: Vec<f64> = (0..measured.len()).map(odds).collect();
    if std::env::var("DBG").is_ok() { eprintln!("reading misfits {misfits:.2?} odds {odds:.1?}"); }
    let (&lead, (reading, best)) = odds.iter().zip(&measured).max_by(|a, b| a.0.total_cmp(b.0))?;
    let rivals = odds.iter().zip(&measured).filter(|(_, (_, other))| rise(best, other).abs() > 1.0);
    let rival = rivals.map(|(odds, _)| (odds - lead).exp()).fold(0.0, f64::max);
    let probability = 1.0 / (1.0 + (-lead).exp() + (choice.rival_odds - lead).exp());
    let (outline, sides) = (&best.outline, [0, 1].into_iter().filter(|&end| reading.sketch.hidden_end != Some(end)));
    let vague_px = sides.map(|end| outline.baseline_sd_px[end]).fold(0.0, f64::max);
    let doubts = [
        (probability < SURE, choice.doubt()),
        (1.0 / (1.0 + rival) < SURE, "another baseline suits it about as well"),
        (vague_px > VAGUEST.0 * reading.size() + VAGUEST.1, "the substrate is hard to place where the drop meets it"),
    ];
    (probability > POSSIBLE || is_hinted).then(|| Sighting {
        outline: outline.clone(),
        support: best.support,
        doubt: doubts.into_iter().find_map(|(holds, doubt)| holds.then_some(doubt)),
        pierced: reading.pierced,
        optics: best.optics,
        substrate_radius_px: best.substrate_radius_px,
        hidden_end: reading.sketch.hidden_end,
    })
}

/// The log-odds that the part between an upper and a lower baseline is more of the same drop, from
/// how well a liquid's shape fits without it and with it.
fn shape_goes_on([upper, lower]: [&Measured; 2], misfits_px: [Option<f64>; 2], size_px: f64) -> f64 {
    let [without, with] = misfits_px.map(|misfit| misfit.unwrap_or(size_px) + EDGE_MISFIT_PX);
    let trust = 1.0 / (1.0 + (without.min(with) / (FAIR_MISFIT * size_px + EDGE_MISFIT_PX)).powi(2));
    let odds = (5.0 * (2.4 * without / with).ln()).clamp(-6.0, 5.0) * trust;
    // A short part fits whatever it is.
    let (points, base) = (&lower.outline.points, upper.outline.baseline);
    let share = points.iter().filter(|&&point| base.height(point) < 0.0).count() as f64 / points.len() as f64;
    odds.min(odds * (share / 0.12).min(1.0))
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
