//! What a silhouette does where its smooth outline ends.

use super::substrate::Substrate;
use crate::geometry::{Line, Point};
use crate::statistics::rms;
use crate::geometry::curve::{Circle, fit_line, heading, median};
use crate::vision::silhouette::Silhouette;
use crate::vision::subpixel::Mark;

/// An outline this far from upright makes a plain corner with its reflection.
const CORNER_LEAN_DEG: f64 = 8.0;

/// The two ends of the smooth outline.
pub(super) fn places(silhouette: &Silhouette) -> [Point; 2] {
    silhouette.ends.map(|index| silhouette.marks[index].at)
}

/// Whether each of them lies at the frame's edge.
pub(super) fn at_frame(silhouette: &Silhouette) -> [bool; 2] {
    let gauge = &silhouette.gauge;
    places(silhouette).map(|foot| gauge.view.clearance(foot) < gauge.reach_px())
}

/// How far short of its base an outline may stop: blur fills the wedge under an overhang.
pub(super) fn slack_px(silhouette: &Silhouette) -> f64 {
    let [first, last] = places(silhouette);
    2.0 * silhouette.gauge.reach_px() + 0.01 * (last - first).norm()
}

/// Whether each end of the outline reaches the substrate.
pub(super) fn touch(silhouette: &Silhouette, substrate: &Substrate) -> [bool; 2] {
    let (slack, line) = (slack_px(silhouette), substrate.line);
    [0, 1].map(|end| {
        let foot = &silhouette.marks[silhouette.ends[end]];
        let overhang = (-foot.normal.dot(&line.normal())).clamp(0.0, 0.8);
        let gap = line.height(foot.at) - substrate.rises_px[end];
        (-slack..slack * (0.6 + 0.5 * overhang) + substrate.sd_px).contains(&gap)
            || lands_past_dust(silhouette, line, end)
    })
}

/// The best guess at the contact points where no substrate places them.
pub(super) fn unsupported(silhouette: &Silhouette) -> [Point; 2] {
    [0, 1].map(|end| neck(silhouette, end).unwrap_or_else(|| before_fade(silhouette, end)))
}

/// The two corners, if at each the silhouette turns to about the mirror image of its course.
/// That shows a reflection which defocus or glare has displaced too much to fold.
pub(super) fn mirrored_corners(silhouette: &Silhouette) -> Option<[Point; 2]> {
    let [first, last] = places(silhouette);
    let chord = Line::through(first, last)?;
    let reach = silhouette.gauge.reach_px();
    let corner = |end: usize| {
        let course = |towards: usize, way: f64| {
            let marks = silhouette
                .from(silhouette.ends[end], towards)
                .skip(reach as usize);
            let points: Vec<Point> = marks
                .take((silhouette.span() / 2).max(10))
                .map(|mark| mark.at)
                .collect();
            let line = fit_line(&points, chord.normal() * way)?;
            let is_straight = rms(points.iter().map(|&point| line.height(point))) < 0.5;
            let leaves = way * chord.height(*points.last()?) > 5.0;
            (is_straight && leaves).then_some(line)
        };
        let (above, below) = (course(1 - end, 1.0)?, course(end, -1.0)?);
        let [lean, image] =
            [above, below].map(|line| line.direction.dot(&chord.direction).asin().to_degrees());
        let is_mirrored =
            lean.abs() > CORNER_LEAN_DEG && (lean - image).abs() < 0.5 * lean.abs().min(30.0);
        let meeting = above.origin
            - above.direction * (below.height(above.origin) / below.normal().dot(&above.direction));
        (is_mirrored && chord.height(meeting).abs() < 2.0 * reach).then_some(meeting)
    };
    Some([corner(0)?, corner(1)?])
}

/// Whether the outline ends in a notch on both sides, so that it sits on something.
pub(super) fn is_waisted(silhouette: &Silhouette) -> bool {
    (0..2).all(|end| neck(silhouette, end).is_some())
}

/// How far above the line both overhangs end in a notch, if blur alone cannot lift it so high.
/// That is a reflection too short to fold.
pub(super) fn notches(silhouette: &Silhouette, line: Line) -> Option<[f64; 2]> {
    let blur = silhouette.gauge.blur_px;
    let [first, last] = [0, 1].map(|end| {
        let overhang = -silhouette.marks[silhouette.ends[end]]
            .normal
            .dot(&line.normal());
        let height = line.height(neck(silhouette, end)?);
        // Blur alone lifts the notch over a plain edge by this many blurs, give or take a half.
        let usual = (2.2 - 2.5 * overhang).max(0.7);
        (overhang > 0.25).then_some(height / blur - usual)
    });
    let excesses = [first?, last?];
    // The lift sets in gradually, so that two pictures of one drop do not differ by all of it.
    let belief = ((excesses[0].min(excesses[1]) - 0.5) / 0.7).min(1.0);
    (belief > 0.0).then(|| excesses.map(|excess| belief * excess * blur))
}

/// The deepest point of the notch under an overhang, if one follows the end of the smooth outline.
fn neck(silhouette: &Silhouette, end: usize) -> Option<Point> {
    let [foot, other] = [end, 1 - end].map(|end| &silhouette.marks[silhouette.ends[end]]);
    let inwards = heading(foot.at, other.at);
    let near: Vec<Point> = silhouette
        .from(silhouette.ends[end], end)
        .take(2 * silhouette.span())
        .map(|mark| mark.traced)
        .collect();
    let depth = |k: &usize| (near[*k] - near[0]).dot(&inwards);
    let deepest = (0..near.len()).max_by(|a, b| depth(a).total_cmp(&depth(b)))?;
    let comes_out = depth(&(near.len() - 1)) < depth(&deepest) - silhouette.gauge.reach_px();
    (comes_out && depth(&deepest) > 1.0).then(|| near[deepest])
}

/// The end of the smooth outline, short of any stretch where the inside pales into a reflection.
fn before_fade(silhouette: &Silhouette, end: usize) -> Point {
    let gauge = &silhouette.gauge;
    let inside =
        |mark: &Mark| gauge.polarity * gauge.level(mark.at, mark.normal, -gauge.reach_px());
    let flank = || {
        silhouette
            .from(silhouette.ends[end], 1 - end)
            .filter(|mark| mark.smooth)
    };
    let usual = median(flank().take(5 * silhouette.span()).map(inside));
    let outside =
        |mark: &Mark| gauge.polarity * gauge.level(mark.at, mark.normal, gauge.reach_px());
    let foot = flank().find(|mark| inside(mark) - usual < 0.2 * (outside(mark) - usual));
    foot.unwrap_or(&silhouette.marks[silhouette.ends[end]]).at
}

/// Whether the silhouette, past whatever ended its smooth part, reaches the line on the same course.
fn lands_past_dust(silhouette: &Silhouette, line: Line, end: usize) -> bool {
    let (foot, reach) = (silhouette.ends[end], silhouette.gauge.reach_px());
    let smooth = silhouette
        .from(foot, 1 - end)
        .filter(|mark| mark.smooth)
        .map(|mark| mark.at);
    let points: Vec<Point> = smooth.take(2 * silhouette.span()).collect();
    let landing = silhouette
        .from(foot, end)
        .find(|mark| line.height(mark.at) < reach);
    landing
        .zip(Circle::fit(&points))
        .is_some_and(|(landing, circle)| {
            let gap = (landing.at - points[0]).norm();
            gap > reach
                && gap < points.len() as f64
                && circle.distance(landing.at).abs() < 0.7 + 0.04 * gap
        })
}

/// Whether some edge or line carries on a drop's underside to both sides of it.
pub(super) fn goes_on(silhouette: &Silhouette, line: Line) -> bool {
    let gauge = &silhouette.gauge;
    let [first, last] = silhouette
        .ends
        .map(|k| line.to_local(silhouette.marks[k].at).x);
    [(first, first - last), (last, last - first)]
        .into_iter()
        .all(|(foot, outwards)| {
            let place = |k: i32, z: f64| {
                line.to_picture(Point::new(foot + outwards * (0.1 + 0.02 * f64::from(k)), z))
            };
            let levels = (-6..=6).map(|step| {
                median((0..15).map(|k| {
                    gauge
                        .view
                        .interpolate(place(k, f64::from(step) * gauge.reach_px() / 3.0))
                }))
            });
            let (low, high) = levels.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| {
                (low.min(v), high.max(v))
            });
            gauge.view.clearance(place(7, 0.0)) < 0.0 || high - low > 0.04 * silhouette.contrast
        })
}

/// Whether both tails run on behind the chord and stay close together, as a needle's sides do.
pub(super) fn hangs(silhouette: &Silhouette, chord: Line) -> bool {
    let width = 2.0 * chord.to_local(silhouette.marks[silhouette.ends[1]].at).x;
    (0..2).all(|end| {
        let tail = silhouette
            .from(silhouette.ends[end], end)
            .map(|mark| chord.to_local(mark.at));
        tail.take_while(|local| local.x.abs() < width)
            .any(|local| local.y < -width)
    })
}
