//! Where to start looking for the axis between a drop and its reflection.

use super::substrate::{Substrate, facing};
use crate::geometry::{Line, quarter_turn, turn};
use crate::geometry::curve::heading;
use crate::vision::silhouette::Silhouette;

/// The weakest kink that is tried as a contact point.
const WEAKEST_KINK_DEG: f64 = 1.0;

/// Axes through the places where a contact point may be, each with a mark above it.
pub(super) fn trial_axes(
    silhouette: &Silhouette,
    substrate: Option<&Substrate>,
) -> Vec<(Line, usize)> {
    let Silhouette {
        marks, core, ends, ..
    } = silhouette;
    let mut anchors = [*ends, *core].concat();
    anchors.extend(kinks(silhouette, substrate));
    let level = substrate.map_or(heading(marks[ends[0]].at, marks[ends[1]].at), |s| {
        s.line.direction
    });
    for sign in [-1.0, 1.0] {
        let reach = |&k: &usize| sign * marks[k].at.dot(&level);
        anchors.extend((core[0]..=core[1]).max_by(|a, b| reach(a).total_cmp(&reach(b))));
    }
    let length = core[1] - core[0];
    let mut axes = Vec::new();
    for &first in &anchors {
        for &last in anchors.iter().filter(|&&last| last > first + length / 3) {
            axes.extend(
                Line::through(marks[first].at, marks[last].at)
                    .map(|axis| (axis, (first + last) / 2)),
            );
        }
    }
    // With a kink on one side only, the direction comes from the substrate or from that kink.
    let span = silhouette.span();
    for &anchor in &anchors {
        let beside = [anchor.wrapping_sub(span), anchor + span].map(|k| marks.get(k));
        let own = match beside {
            [Some(before), Some(after)] => Some(quarter_turn(heading(before.at, after.at))),
            _ => None,
        };
        for direction in substrate.map(|s| s.line.direction).into_iter().chain(own) {
            let line = Line {
                origin: marks[anchor].at,
                direction,
            };
            let tops = [anchor.wrapping_sub(length / 4), anchor + length / 4];
            for top in tops
                .into_iter()
                .filter(|top| (core[0]..=core[1]).contains(top))
            {
                axes.push((facing(line, marks[top].at), top));
            }
        }
    }
    axes
}

/// The few places where the smooth outline turns more or less than it does on either side.
fn kinks(silhouette: &Silhouette, substrate: Option<&Substrate>) -> Vec<usize> {
    let Silhouette { marks, ends, .. } = silhouette;
    let span = silhouette.span().div_ceil(2).max(6);
    let beyond = [ends[0].saturating_sub(6 * span), ends[1] + 6 * span];
    let feet = substrate.map_or(beyond, |s| {
        silhouette.run_to(s.line, silhouette.highest(s.line))
    });
    // The corner at a substrate's edge would hide a kink just above it.
    let is_clear = |&k: &usize| {
        substrate.is_none_or(|s| s.line.height(marks[k].at) > silhouette.gauge.reach_px())
    };
    // The turn at a mark, and the length over which it is taken.
    let bend = |k: usize| {
        let [before, here, after] = [k - span, k, k + span].map(|k| marks[k].at);
        (
            turn(here - before, after - here),
            (after - before).norm() / 2.0,
        )
    };
    let range = ends[0].min(feet[0]).max(2 * span)
        ..ends[1]
            .max(feet[1])
            .min(marks.len().saturating_sub(2 * span));
    let mut excesses: Vec<(f64, usize)> = range
        .step_by(2)
        .filter(is_clear)
        .map(|k| {
            let [before, here, after] = [k - span, k, k + span].map(bend);
            let expected = here.1 * (before.0 + after.0) / (before.1 + after.1);
            ((here.0 - expected).abs(), k)
        })
        .filter(|(excess, _)| *excess > WEAKEST_KINK_DEG.to_radians())
        .collect();
    excesses.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut found: Vec<usize> = Vec::new();
    for (_, index) in excesses {
        if found.len() < 4 && found.iter().all(|other| other.abs_diff(index) > 2 * span) {
            found.push(index);
        }
    }
    found
}
