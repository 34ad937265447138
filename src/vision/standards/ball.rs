//! A ball: an arc that is an ellipse most of the way round.

use std::f64::consts::TAU;

use super::{NoStandard, at_any_scale};
use crate::fit::{Ball, BallFit};
use crate::geometry::{Line, Point, Silhouette, quarter_turn};
use crate::optics::{self, Figure, Optics, Stated};
use crate::view::View;
use crate::vision::Edges;
use crate::vision::arcs::Arc;

/// A ball shows this share of its outline. A stage or a holder hides less, and a drop's base more.
const LEAST_SHOWN: f64 = 0.85;
/// A sagging drop passes for a ball in oblong pixels. So this share is enough where the outline is
/// a circle to the second share.
const LEAST_SHOWN_IF_ROUND: (f64, f64) = (0.72, 0.008);
const MOST_ARCS: usize = 12;
/// Its edge is measured on this share: next to the stage, that and its reflection come too close.
const MOST_MEASURED: f64 = 0.8;
/// The least radius, in pixels of the reduced picture.
const LEAST_RADIUS_PX: f64 = 10.0;
/// No pixels are further from square than this.
const MOST_OBLONG: f64 = 1.5;
/// An ellipse that misses an arc by more than this share of its radius, and by more than the second
/// number of reduced pixels, is not the arc's.
const WORST_MISFIT: (f64, f64) = (0.01, 0.25);
/// Another ball with less than this share of the first one's summed gradient is dust.
const DUST: f64 = 0.2;

/// A ball to a pixel or so, and the angles between which it shows.
struct Round {
    ball: Ball,
    angles: [f64; 2],
    strength: f64,
}

/// The true edge of the one ball in a view.
pub(crate) fn find_ball(view: View, stated: &Stated) -> Result<(Silhouette, Optics), NoStandard> {
    at_any_scale(view, NoStandard::NoBall, |edges| {
        // A bright spot is the lamp, or its image in a drop.
        let dark = edges.arcs.iter().filter(|arc| arc.is_dark());
        let mut rounds = dark.take(MOST_ARCS).filter_map(Round::of);
        let Some(mut first) = rounds.next() else {
            return Ok(None);
        };
        for other in rounds {
            let apart = other.ball.centre - first.ball.centre;
            let radii = [&first, &other].map(|round| round.ball.radii_px.mean());
            let is_mirrored = (radii[0] - radii[1]).abs() < 0.05 * radii[0]
                && apart.norm() < 1.05 * (radii[0] + radii[1])
                && apart.x.abs() < 0.2 * apart.y.abs();
            if is_mirrored && apart.y < 0.0 {
                first = other;
            } else if !is_mirrored
                && apart.norm() > radii[0].max(radii[1])
                && other.strength > DUST * first.strength
            {
                return Err(NoStandard::Several("ball"));
            }
        }
        Ok(first.measure(edges, stated))
    })
}

impl Round {
    fn of(arc: &Arc) -> Option<Self> {
        let mut seen = Silhouette::rough(arc.points());
        (arc.turning() > TAU / 2.0).then_some(())?;
        // The arc may run on along the stage, or round the ball's reflection.
        let BallFit {
            ball, agreement, ..
        } = BallFit::new(&seen)?;
        let slack_px = (3.0 * WORST_MISFIT.0 * ball.radii_px.min()).max(1.0);
        let mut is_near = agreement
            .residuals_px
            .iter()
            .map(|miss| miss.abs() < slack_px);
        seen.points.retain(|_| is_near.next() == Some(true));
        let BallFit {
            ball, agreement, ..
        } = BallFit::new(&seen)?;
        let angles = shown(&ball, &seen.points)?;
        let radius_px = ball.radii_px.min();
        let least_shown = match ball.radii_px.max() / radius_px - 1.0 < LEAST_SHOWN_IF_ROUND.1 {
            true => LEAST_SHOWN_IF_ROUND.0,
            false => LEAST_SHOWN,
        };
        let is_ball = radius_px > LEAST_RADIUS_PX
            && ball.radii_px.max() < MOST_OBLONG * radius_px
            && angles[1] - angles[0] > least_shown * TAU
            && agreement.misfit_px < (WORST_MISFIT.0 * radius_px).max(WORST_MISFIT.1);
        is_ball.then_some(Self {
            ball,
            angles,
            strength: arc.strength(),
        })
    }

    fn measure(&self, edges: &Edges, stated: &Stated) -> Option<(Silhouette, Optics)> {
        let span = (self.angles[1] - self.angles[0]).min(MOST_MEASURED * TAU);
        let first = self.angles[0].midpoint(self.angles[1]) - span / 2.0;
        let count = (span * self.ball.radii_px.max()) as u32;
        let point = |index: u32| {
            self.ball
                .at(first + span * f64::from(index) / f64::from(count))
        };
        let rough = (0..=count).map(|index| edges.view.to_picture(point(index)));
        let rough: Vec<Point> = rough.collect();
        let chord = Line::through(rough[0], rough[rough.len() - 1])?;
        let centre = edges.view.to_picture(self.ball.centre);
        let base = Line {
            origin: centre - quarter_turn(chord.direction) * chord.height(centre),
            ..chord
        };
        optics::silhouette(&edges.view, &rough, (base, Figure::Ball), stated, false)
    }
}

/// The angles from the end of the widest gap between points to its start. A ball with no gap to
/// speak of is taken to lie on its lowest point.
fn shown(ball: &Ball, points: &[Point]) -> Option<[f64; 2]> {
    const LEAST_GAP: f64 = 0.15;
    let mut angles: Vec<f64> = points.iter().map(|&point| ball.angle_of(point)).collect();
    angles.sort_by(f64::total_cmp);
    angles.push(angles.first()? + TAU);
    let width = |[from, to]: &&[f64; 2]| to - from;
    let widest = angles
        .array_windows()
        .max_by(|a, b| width(a).total_cmp(&width(b)));
    let [from, to] = *widest
        .filter(|gap| width(gap) > LEAST_GAP)
        .unwrap_or(&[TAU / 4.0; 2]);
    Some([to, from + TAU])
}
