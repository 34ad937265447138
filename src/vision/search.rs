//! The search through a picture's arcs for drops.

use super::arcs::{self, Arc};
use super::candidate::Candidate;
use super::chains::{self, strength};
use super::choice::choose;
use crate::view::View;
use super::{Hints, NoDrop, Scene, needle};
use crate::geometry::Point;

/// A picture of up to this many pixels is searched as it is.
const SEARCH_PIXELS: f64 = 120_000.0;
/// A larger one is reduced by this power of its excess: less than in full, as its drop may be small.
const REDUCTION_POWER: f64 = 0.35;
/// An outline of more points than this is seen well in any reduction.
const LARGE_OUTLINE: usize = 600;
/// The search gives up after this many arcs that are no drops.
const MOST_FAILURES: usize = 8;
/// After this many, it looks at each arc only once.
const THOROUGH_FAILURES: usize = 3;
/// A doubtful shape lower than this is a flaw of the stage, unless the user points to it.
const LOWEST_DOUBTFUL_PX: f64 = 12.0;
/// An arc this much weaker than the best drop is not looked at.
const FAINTEST_RIVAL: f64 = 0.08;
/// A refused arc this much stronger than the best drop is what the picture is of.
const OVERSHADOWED: f64 = 8.0;

/// Searches a reduced picture. While that shows no sure drop: a smaller one, where noise and blur
/// matter less; another mix of its colours; and a larger one, for a small drop in a large frame.
pub(super) fn search(view: View, hints: &Hints) -> Result<Scene, NoDrop> {
    let excess = (view.width * view.height) as f64 / SEARCH_PIXELS;
    let factor = (excess.powf(REDUCTION_POWER).round() as usize).max(1);
    let is_sure = |(_, scene): &(f64, Scene)| scene.drops.iter().any(|drop| drop.doubt.is_none());
    let is_large = |(_, scene): &(f64, Scene)| scene.drops[0].outline.points.len() > LARGE_OUTLINE;
    let mut best = look(view.reduced(factor), hints);
    let others = [
        Some(view.reduced(2 * factor + 1)),
        view.recoloured().map(|view| view.reduced(factor + 1)),
        (factor > 2 && !matches!(best, Err(NoDrop::Blank)) && !best.as_ref().is_ok_and(is_large))
            .then(|| view.reduced(factor / 2)),
    ];
    for other in others.into_iter().flatten() {
        if best.as_ref().is_ok_and(is_sure) {
            break;
        }
        best = match (best, look(other, hints)) {
            (Ok(first), Ok(second)) if second.0 > 1.2 * first.0 => Ok(second),
            (Ok(found), _) | (_, Ok(found)) => Ok(found),
            (Err(NoDrop::Blank), Err(cause)) | (Err(cause), _) => Err(cause),
        };
    }
    best.map(|(_, scene)| scene)
}

/// The drops that one reduction shows, with the best one's score.
fn look(coarse: View, hints: &Hints) -> Result<(f64, Scene), NoDrop> {
    let chains = chains::trace(coarse.plane());
    let (mut found, refusal) = examine(&arcs::find(&chains, &coarse), &coarse, hints);
    let is_hinted = hints.baseline.is_some() || hints.contact_points.is_some();
    found.retain(|drop| {
        is_hinted || drop.sighting.doubt.is_none() || drop.height >= LOWEST_DOUBTFUL_PX
    });
    let mut drops = choose(found);
    let Some(best) = drops.first_mut() else {
        let has_edges = chains.iter().any(|chain| chain.len() >= 20);
        let fallback = if has_edges {
            NoDrop::BareStage
        } else {
            NoDrop::Blank
        };
        return Err(refusal.map_or(fallback, |(_, cause)| cause));
    };
    // A doubtful speck does not outweigh a large thing that is plainly no drop on a substrate.
    if let Some((promise, cause)) =
        refusal.filter(|(promise, _)| *promise > OVERSHADOWED * best.score)
    {
        if best.sighting.doubt.is_some() {
            return Err(cause);
        }
        if !best.grounded && promise > 3.0 * OVERSHADOWED * best.score {
            best.sighting.doubt = Some("a much larger shape in the picture could not be measured");
        }
    }
    let score = best.score;
    let find_needle = || needle::find(&chains, &coarse, &best.sighting.outline, best.polarity);
    let needle = hints.needle.then(find_needle).flatten();
    let line = best.sighting.outline.baseline;
    drops.sort_by(|a, b| {
        let [a, b] = [a, b].map(|drop| line.to_local(drop.contacts()[0]).x);
        a.total_cmp(&b)
    });
    let drops = drops.into_iter().map(|drop| drop.sighting).collect();
    Ok((score, Scene { drops, needle }))
}

/// The arcs that may be drops, and the promise of the first that is not, with what it is.
fn examine(arcs: &[Arc], coarse: &View, hints: &Hints) -> (Vec<Candidate>, Option<(f64, NoDrop)>) {
    let (mut found, mut refusal, mut failures) = (Vec::new(), None, 0);
    for arc in arcs {
        let middle = coarse.to_picture(arc.edgels[arc.edgels.len() / 2].at);
        // A gradient sums to about half the contrast, spread over a coarse pixel's length.
        let promise = 4.0 * strength(&arc.edgels) * coarse.factor as f64 * arc.prior();
        // A dark drop may stand inside a bright arc, which is then the edge of the light.
        let settled = |other: &Candidate| {
            let sure = other.sighting.doubt.is_none() && other.polarity >= arc.polarity;
            sure && other.covers(middle) || promise < FAINTEST_RIVAL * other.score
        };
        if found.iter().any(settled) {
            continue;
        }

        match Candidate::examine(arc, coarse, hints, failures < THOROUGH_FAILURES) {
            Ok(mut candidate) => {
                let contacts = candidate.contacts().map(|contact| coarse.to_view(contact));
                let surrounds = |outer: &Arc| {
                    strength(&outer.edgels) > strength(&arc.edgels)
                        && contacts.iter().all(|&contact| outer.surrounds(contact))
                };
                if !candidate.grounded && arcs.iter().any(surrounds) {
                    candidate.demote();
                }
                if let Some(given) = hints.contact_points {
                    candidate.score *= nearness(candidate.contacts(), given);
                }
                failures += usize::from(candidate.sighting.doubt.is_some());
                found.push(candidate);
            }
            Err(cause) => {
                // A nearly straight arc is the edge of a stage, which says little about a drop.
                refusal.get_or_insert((promise * arc.turning().clamp(0.3, 1.0).powi(2), cause));
                failures += 1;
            }
        }
        if failures >= MOST_FAILURES {
            break;
        }
    }
    (found, refusal)
}

/// From 1 down to 0, as the contact points lie further from those that the user gave.
fn nearness(found: [Point; 2], given: [Point; 2]) -> f64 {
    let miss = |[a, b]: [Point; 2]| (a - given[0]).norm() + (b - given[1]).norm();
    let share = miss(found).min(miss([found[1], found[0]])) / (given[1] - given[0]).norm();
    1.0 / (1.0 + (4.0 * share).powi(2))
}
