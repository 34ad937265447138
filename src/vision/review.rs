//! A chosen drop, measured at full resolution from each baseline that it may stand on.

use super::Sighting;
use super::choice::{Choice, Reading, SURE};
use crate::fit::Likeness;
use crate::geometry::Point;
use crate::optics::{self, Measured, Stated, Support};
use crate::view::View;

/// The flanks, seen closely, count for this share of their log-odds, and for at most the second number.
const CLOSE_EVIDENCE: (f64, f64) = (0.5, 8.0);
/// Log-odds below this are within the errors of the flanks' model.
const SLIGHT_ODDS: f64 = 2.0;
/// A shape that misses by this share of the drop's size is half trusted as a judge of baselines.
const FAIR_MISFIT: f64 = 0.001;
/// A perfect shape that stops at its baseline adds this to the log-odds of a drop.
const LIQUID_ODDS: f64 = 1.5;
/// A misfit of this many pixels is the edge's own.
const EDGE_MISFIT_PX: f64 = 0.05;
/// More of the same drop raises the misfit by less than this factor.
const MISFIT_GROWTH: f64 = 2.7;
/// A part of the outline counts in full from this share of it on.
const TELLING_SHARE: f64 = 0.12;
/// A baseline whose deviation is above this share of the drop's size, plus these pixels, is doubted.
const VAGUEST: (f64, f64) = (0.025, 1.0);
/// Another baseline with this share of the best one's odds raises doubt.
const CLOSE_RIVAL: f64 = 0.5;
/// Two baselines are one if they lie within this share of the base, or this many pixels.
const AGREEMENT: (f64, f64) = (0.02, 3.0);

/// One reading, seen closely.
struct Look<'a> {
    reading: &'a Reading,
    measured: Measured,
    likeness: Option<Likeness>,
}

/// None if no edge runs along the outline, or a close look leaves it less than the `least`
/// probability, which is 0 for a drop that a person has pointed to.
pub(super) fn review(
    choice: &Choice,
    view: &View,
    stated: &Stated,
    least: f64,
) -> Option<Sighting> {
    let mut looks: Vec<Look> = Vec::new();
    for reading in std::iter::once(choice.reading).chain(choice.other_baselines.iter().copied()) {
        let earlier = looks.first().map(|look| &look.measured);
        if looks
            .iter()
            .all(|look| look.rise(reading.contacts()).abs() > 1.0)
            && let Some(measured) = optics::measure(view, &reading.sketch, stated, earlier)
        {
            looks.push(Look {
                reading,
                measured,
                likeness: None,
            });
        }
    }
    if looks.len() > 1 || choice.probability < SURE {
        for look in &mut looks {
            look.likeness = Likeness::of(&look.measured.outline);
        }
    }
    let odds: Vec<f64> = looks.iter().map(|look| look.odds(&looks)).collect();
    let (&lead, best) = odds.iter().zip(&looks).max_by(|a, b| a.0.total_cmp(b.0))?;
    let rivals = odds
        .iter()
        .zip(&looks)
        .filter(|(_, other)| best.rise(other.measured.outline.contacts()).abs() > 1.0);
    let rival = rivals
        .map(|(odds, _)| (odds - lead).exp())
        .fold(0.0, f64::max);
    let credit = best.reading.declared_loss()
        + LIQUID_ODDS * best.liquidity() * f64::from(best.measured.stop_odds > SLIGHT_ODDS);
    let probability = 1.0 / (1.0 + (-lead - credit).exp() + (choice.rival_odds - lead).exp());

    let Look {
        reading, measured, ..
    } = best;
    let sides = (0..2).filter(|&end| reading.sketch.hidden_end != Some(end));
    let vague_px = sides
        .map(|end| measured.outline.baseline_sd_px[end])
        .fold(0.0, f64::max);
    let doubts = [
        (probability < SURE, choice.doubt()),
        (
            least > 0.0 && reading.evidence.is_adrift(),
            "no substrate shows beside it",
        ),
        (
            rival > CLOSE_RIVAL,
            "another baseline suits it about as well",
        ),
        (
            vague_px > VAGUEST.0 * reading.size() + VAGUEST.1,
            "the substrate is hard to place where the drop meets it",
        ),
    ];
    (probability > least).then(|| Sighting {
        outline: measured.outline.clone(),
        support: measured.support,
        doubt: doubts
            .into_iter()
            .find_map(|(holds, doubt)| holds.then_some(doubt)),
        pierced: reading.pierced,
        optics: measured.optics,
        substrate_radius_px: measured.substrate_radius_px,
        hidden_end: reading.sketch.hidden_end,
    })
}

fn close(odds: f64) -> f64 {
    (odds * CLOSE_EVIDENCE.0).clamp(-CLOSE_EVIDENCE.1, CLOSE_EVIDENCE.1)
}

impl Look<'_> {
    /// How far two points lie above the baseline, where they differ most from it: 1 if they just agree.
    fn rise(&self, points: [Point; 2]) -> f64 {
        let outline = &self.measured.outline;
        let [a, b] = points.map(|point| outline.baseline.height(point));
        (if a.abs() > b.abs() { a } else { b }) / self.slack_px()
    }

    fn slack_px(&self) -> f64 {
        let [first, last] = self.measured.outline.contacts_x;
        (AGREEMENT.0 * (last - first)).max(AGREEMENT.1)
    }

    /// From 0 to 1, how closely its outline is a liquid's at rest.
    fn liquidity(&self) -> f64 {
        let fair_px = FAIR_MISFIT * self.reading.size() + EDGE_MISFIT_PX;
        self.likeness
            .map_or(0.0, |like| 1.0 / (1.0 + (like.misfit_px / fair_px).powi(2)))
    }

    /// The reading's log-odds, with what its feet show, and less what its strongest rival has against it.
    fn odds(&self, all: &[Self]) -> f64 {
        let Measured {
            stop_odds,
            mirror_odds,
            contact_line_odds,
            ..
        } = self.measured;
        let at_feet = match stop_odds < -SLIGHT_ODDS {
            true => close(stop_odds).max(-CLOSE_EVIDENCE.1 / 2.0),
            false => close(contact_line_odds.max(mirror_odds - 4.0 * SLIGHT_ODDS)) / 2.0,
        };
        let against = all
            .iter()
            .map(|other| match self.rise(other.measured.outline.contacts()) {
                rise if rise > 1.0 => other.goes_on_to(self),
                rise if rise < -1.0 => -self.goes_on_to(other),
                _ => 0.0,
            });
        self.reading.odds + at_feet + against.fold(0.0, f64::min)
    }

    /// The log-odds that what lies between this baseline and a lower one is more of the same drop,
    /// and not its reflection.
    fn goes_on_to(&self, lower: &Self) -> f64 {
        let size_px = lower.reading.size();
        let [without, with] = [self, lower]
            .map(|look| look.likeness.map_or(size_px, |like| like.misfit_px) + EDGE_MISFIT_PX);
        let trust = self.liquidity().max(lower.liquidity());
        let by_shape =
            (5.0 * (MISFIT_GROWTH * without / with).ln()).clamp(-CLOSE_EVIDENCE.1, 5.0) * trust;

        // A short part fits whatever it is. One that is too faint to measure counts if the search
        // has followed it, past an edge, to where the shape leads.
        let base = self.measured.outline.baseline;
        let share = |points: &[Point]| {
            points
                .iter()
                .filter(|&&point| base.height(point) < 0.0)
                .count() as f64
                / points.len() as f64
        };
        let leads_there =
            |like: Likeness| lower.reading.miss(like.contacts) < 2.5 * lower.slack_px();
        let is_followed =
            self.measured.support != Support::Reflection && lower.likeness.is_some_and(leads_there);
        let share = share(&lower.measured.outline.points)
            .max(share(&lower.reading.sketch.points) * f64::from(is_followed));
        let by_shape = by_shape.min(by_shape * (share / TELLING_SHARE).min(1.0));
        by_shape - close(self.measured.mirror_odds - SLIGHT_ODDS).max(0.0)
    }
}
