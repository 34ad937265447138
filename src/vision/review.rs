//! The verdict on a chosen drop, from a close look at it and at its alternatives.

use super::choice::Choice;
use super::judge::probability;
use super::look::{self, AS_CANDIDATE, Look, OTHER_BASELINE, VAGUE};
use super::{Sighting, faults};
use crate::optics::Stated;
use crate::view::View;

/// A drop is doubted if the probability that its contact points are right is below this.
const SURE: f64 = 0.7;

/// None if no edge runs along the outline, or it has less than the `least` probability, which is 0
/// for a drop that a person has pointed to.
pub(super) fn review(
    choice: &Choice,
    view: &View,
    stated: &Stated,
    least: f64,
) -> Option<Sighting> {
    let looks = look::at(choice, view, stated);
    let weigh = |look| (Look::odds(look, &looks) + choice.company, look);
    let weighed: Vec<(f64, &Look)> = looks.iter().map(weigh).collect();
    let by_odds = |a: &(f64, &Look), b: &(f64, &Look)| a.0.total_cmp(&b.0);
    let merit = |(odds, look): &(f64, &Look)| odds + look.findings().aim();
    let (odds, best) = (weighed.iter().copied()).max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
    let rivals = (weighed.into_iter()).filter(|(_, other)| !best.agrees_with(other));
    let rival = rivals.max_by(by_odds);
    let sureness = probability(odds, rival.map_or(f64::MIN, |rival| rival.0));
    let is_twin =
        |other: &&Look| best.agrees_with(other) && !best.reading.stands_like(other.reading);
    let twin = looks.iter().find(is_twin);
    let best = twin
        .filter(|twin| twin.outranks(best) > 0.0)
        .unwrap_or(best);
    let (reading, measured) = (best.reading, &best.measured);
    let findings = best.findings();
    let doubt = || match (rival, look::JUDGE.worst_doubt(&findings)) {
        (Some((0.0.., rival)), _) if reading.shares_outline(rival.reading) => OTHER_BASELINE,
        (Some((0.0.., _)), _) => "something else in the picture looks as much like a drop",
        (_, AS_CANDIDATE) => faults::JUDGE.worst_doubt(&reading.evidence),
        (_, doubt) => doubt,
    };
    let doubts = [
        (sureness < SURE).then(doubt),
        findings.is_vague().then_some(VAGUE),
        (least > 0.0 && best.may_be_halved(&findings)).then_some(look::HALVED),
        (least > 0.0 && reading.evidence.is_spreading()).then_some(faults::ON_LEDGE),
        (least > 0.0 && reading.evidence.is_adrift()).then_some(faults::NO_SUBSTRATE),
    ];
    // One side of a drop is too little to go on, unless it is plainly one.
    let is_enough = reading.sketch.hidden_end.is_none() || sureness > 0.5;
    (is_enough && (sureness > 0.5 || choice.probability > least)).then(|| Sighting {
        outline: measured.outline.clone(),
        support: measured.support,
        doubt: doubts.into_iter().flatten().next(),
        pierced: reading.pierced,
        optics: measured.optics,
        substrate_radius_px: measured.substrate_radius_px,
        hidden_end: reading.sketch.hidden_end,
    })
}
