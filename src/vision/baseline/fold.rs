//! A silhouette folded about a trial axis, and how well its halves then agree.

use nalgebra::{Matrix2, Matrix4, Vector2, Vector4};

use super::substrate::Substrate;
use crate::geometry::{Line, Point, turn};
use crate::statistics::rms;
use crate::geometry::curve::Circle;
use crate::vision::silhouette::Silhouette;
use crate::vision::subpixel::Mark;

/// How far a folded point may lie from the outline in the first rounds of the search.
const ROUGH_TOLERANCES_PX: [f64; 3] = [5.0, 2.5, 1.5];

/// A sample's front edge is parallel to its top to about this angle.
const PARALLEL_DEG: f64 = 0.4;

/// A mark below the axis, and where it falls when folded up.
struct Match {
    below: Point,
    folded: Point,
    /// The outline's normal there, and how far outside the outline the point falls.
    normal: Point,
    misfit: f64,
    /// How many marks of the outline lie between the axis and that place.
    reach: usize,
}

/// What one end of a silhouette shows of a reflection.
pub(super) struct Flank {
    /// How many marks fold onto the outline.
    pub count: usize,
    /// How far below the axis the last of them lies.
    pub depth_px: f64,
    /// They are many, or go on to the sample's edge or the frame's.
    pub whole: bool,
    /// The factor by which folding cuts the misfit of a smooth curve.
    pub smoothing: f64,
    /// Half the kink, in radians.
    pub lean: f64,
}

/// A trial axis.
pub(super) struct Fold<'a> {
    silhouette: &'a Silhouette<'a>,
    substrate: Option<&'a Substrate>,
    pub axis: Line,
    /// The first and the last mark above the axis.
    pub crossings: [usize; 2],
}

impl<'a> Fold<'a> {
    /// None unless the silhouette crosses the axis on both sides of the mark `top`.
    pub fn new(
        silhouette: &'a Silhouette,
        substrate: Option<&'a Substrate>,
        axis: Line,
        top: usize,
    ) -> Option<Self> {
        Some(Self {
            silhouette,
            substrate,
            axis,
            crossings: silhouette.run_above(axis, top)?,
        })
    }

    /// A mark above the axis.
    pub fn top(&self) -> usize {
        (self.crossings[0] + self.crossings[1]) / 2
    }

    /// Moves the axis to near where the fold fits best. Gives up on reaching an axis that an
    /// earlier search has passed, which `tried` lists.
    pub fn settle(&mut self, tried: &mut Vec<Line>) -> Option<[Flank; 2]> {
        let stride = (self.crossings[1] - self.crossings[0]) / 250 + 1;
        let earlier = tried.len();
        for tolerance in ROUGH_TOLERANCES_PX {
            let places = self.crossings.map(|index| self.silhouette.marks[index].at);
            let is_same = |line: &Line| {
                let is_near =
                    |&place: &Point| (line.height(place) - self.axis.height(place)).abs() < 0.7;
                line.direction.dot(&self.axis.direction) > 0.0 && places.iter().all(is_near)
            };
            if tried[..earlier].iter().any(is_same) {
                return None;
            }
            tried.push(self.axis);
            self.improve(&[0, 1].map(|end| self.matches(end, tolerance, stride)))?;
        }
        Some([0, 1].map(|end| {
            let matches = self.close_matches(end);
            let depth_px = matches.last().map_or(0.0, |m| -self.axis.height(m.below));
            Flank {
                count: matches.len(),
                depth_px,
                whole: self.is_whole(end, &matches, depth_px),
                smoothing: self.smoothing(end, &matches),
                lean: self.lean(end),
            }
        }))
    }

    /// Fits the axis to the ends that count. Returns the deviation of its height at each end.
    pub fn finish(&mut self, counts: [bool; 2]) -> Option<[f64; 2]> {
        let mut step = || {
            let telling = |end: usize| {
                if counts[end] {
                    self.close_matches(end)
                } else {
                    Vec::new()
                }
            };
            self.improve(&[0, 1].map(telling))
        };
        step().and_then(|_| step())
    }

    fn close_matches(&self, end: usize) -> Vec<Match> {
        self.matches(end, (0.7 + 4.0 * self.silhouette.noise_px).min(1.5), 1)
    }

    /// The marks that a kink's blur displaces lie within this distance of it.
    fn margin_px(&self) -> f64 {
        0.5 + 1.5 * self.silhouette.gauge.blur_px
    }

    /// The marks past one crossing that fold onto the outline, as far as they keep doing so.
    fn matches(&self, end: usize, tolerance: f64, stride: usize) -> Vec<Match> {
        let (silhouette, up) = (self.silhouette, self.axis.normal());
        let (crossing, length) = (self.crossings[end], self.crossings[1] - self.crossings[0]);
        let above =
            |k: usize| &silhouette.marks[if end == 0 { crossing + k } else { crossing - k }];
        let on_substrate = |mark: &Mark| {
            self.substrate
                .is_some_and(|s| !s.is_fade() && s.line.height(mark.at) < self.margin_px())
        };
        let mut found = Vec::new();
        let (mut reach, mut misses) = (0, 0);
        for mark in silhouette
            .from(crossing, end)
            .skip(1)
            .take(length / 3)
            .step_by(stride)
        {
            let depth = -self.axis.height(mark.at);
            let folded = mark.at + up * (2.0 * depth);
            let distance = |k: usize| (above(k).at - folded).norm_squared();
            while let Some(nearer) =
                (reach + 1..(reach + 4).min(length / 2)).find(|&k| distance(k) < distance(reach))
            {
                reach = nearer;
            }
            let target = above(reach);
            let misfit = (folded - target.at).dot(&target.normal);
            let mirrored = mark.normal - up * (2.0 * mark.normal.dot(&up));
            if depth < self.margin_px()
                && depth > -tolerance
                && found.is_empty()
                && !on_substrate(mark)
            {
                continue;
            }
            if on_substrate(mark) || misses * stride > 8 + found.len() * stride / 4 {
                break;
            }
            let fits = misfit.abs() < tolerance + 0.01 * depth
                && mirrored.dot(&target.normal) > 0.88
                && distance(reach) < (2.0 + 2.0 * tolerance).powi(2)
                && mark.contrast.min(target.contrast) > 0.0;
            misses = if fits { 0 } else { misses + 1 };
            if fits {
                found.push(Match {
                    below: mark.at,
                    folded,
                    normal: target.normal,
                    misfit,
                    reach,
                });
            }
        }
        found
    }

    /// How far from a right angle the outline meets the axis, which is half the kink. What noise could
    /// account for is taken off.
    fn lean(&self, end: usize) -> f64 {
        let count =
            (3 * self.silhouette.span() / 2).min((self.crossings[1] - self.crossings[0]) / 4);
        let marks = self
            .silhouette
            .from(self.crossings[end], 1 - end)
            .filter(|mark| mark.contrast > 0.0);
        let clear = marks
            .map(|mark| mark.at)
            .filter(|&point| self.axis.height(point) > self.margin_px());
        let points: Vec<Point> = clear.take(count).collect();
        let Some(circle) = Circle::fit(&points) else {
            return 0.0;
        };
        let tangent = circle.tangent(self.silhouette.marks[self.crossings[end]].at);
        // The slope at the end of a parabola through n points has a deviation of √(192 / n³) noises.
        let doubt = 2.0 * self.silhouette.noise_px * (192.0 / (points.len() as f64).powi(3)).sqrt();
        (tangent.dot(&self.axis.direction).abs().min(1.0).asin() - doubt).max(0.0)
    }

    /// Whether a side's reflection is long, or goes on to the sample's edge or the frame's.
    fn is_whole(&self, end: usize, matches: &[Match], depth: f64) -> bool {
        let contact = self.silhouette.marks[self.crossings[end]].at;
        let room = self
            .substrate
            .map_or(f64::INFINITY, |s| s.line.height(contact));
        let Some(last) = matches.last() else {
            return false;
        };
        let most = (self.crossings[1] - self.crossings[0]) / 3;
        matches.len() >= (2 * self.silhouette.span()).min(5 * most / 6)
            || depth + 2.0 * self.margin_px() > 0.8 * room
            || self.silhouette.gauge.view.clearance(last.below) < 2.0
    }

    /// One Gauss–Newton step in the axis's height at its two ends. Returns their deviations.
    fn improve(&mut self, sides: &[Vec<Match>; 2]) -> Option<[f64; 2]> {
        let all = || sides.iter().flatten();
        if all().count() < 2 || self.substrate.is_none() && sides.iter().any(Vec::is_empty) {
            return None;
        }
        let axis = self.axis;
        let [first, last] = self
            .crossings
            .map(|k| axis.to_local(self.silhouette.marks[k].at).x);
        let width = last - first;
        if width < 4.0 {
            return None;
        }
        let scatter = rms(all().map(|m| m.misfit)).max(self.silhouette.noise_px);
        // Neighbouring points share their errors, so about four count as one.
        let weight = 1.0 / (4.0 * scatter * scatter);
        let (mut normal, mut right) = (Matrix2::identity() / 25.0, Vector2::zeros());
        for found in all() {
            let local = axis.to_local(found.folded);
            let (out, up) = (
                found.normal.dot(&axis.direction),
                found.normal.dot(&axis.normal()),
            );
            let (share, lean) = ((local.x - first) / width, out * local.y / width);
            let row = 2.0 * Vector2::new(up * (1.0 - share) + lean, up * share - lean);
            let weight = weight / (1.0 + (found.misfit / (2.0 * scatter)).powi(2));
            normal += row * row.transpose() * weight;
            right -= row * (found.misfit * weight);
        }
        if let Some(substrate) = self.substrate {
            let skew = turn(axis.direction, substrate.line.direction);
            let row = Vector2::new(1.0, -1.0) / width;
            let weight = PARALLEL_DEG.to_radians().powi(-2);
            normal += row * row.transpose() * weight;
            right += row * (skew * weight);
        }
        let covariance = normal.try_inverse()?;
        let step = covariance * right;
        let ends =
            [Point::new(first, step.x), Point::new(last, step.y)].map(|p| axis.to_picture(p));
        self.axis = Line::through(ends[0], ends[1])?;
        self.crossings = self.silhouette.run_above(self.axis, self.top())?;
        Some([0, 1].map(|end| (covariance[(end, end)] + (0.2 * scatter).powi(2)).sqrt()))
    }

    /// The factor by which folding one side cuts the misfit of a smooth curve.
    fn smoothing(&self, end: usize, matches: &[Match]) -> f64 {
        let Some(last) = matches.last().filter(|_| matches.len() >= 2) else {
            return 0.0;
        };
        let count = last.reach.max(self.silhouette.span());
        let marks = self
            .silhouette
            .from(self.crossings[end], 1 - end)
            .take(count);
        let clear = marks.filter(|m| m.contrast > 0.0 && self.axis.height(m.at) > self.margin_px());
        let mut above: Vec<Point> = clear.map(|mark| mark.at).collect();
        above.reverse();
        // A cubic would follow a short reflection wherever it went.
        let supple = matches.len() > self.silhouette.span();
        let with = |place: fn(&Match) -> Point| -> Vec<Point> {
            above
                .iter()
                .copied()
                .chain(matches.iter().map(place))
                .collect()
        };
        let (folded, unfolded) = (with(|m| m.folded), with(|m| m.below));
        let folded = misfit(&above, &folded, supple).unwrap_or(f64::INFINITY);
        let unfolded = misfit(&unfolded, &unfolded, supple).unwrap_or(f64::INFINITY);
        // The floor keeps a noiseless picture from showing a reflection in its rounding errors.
        (unfolded / folded.max(0.03)).min(100.0)
    }
}

/// The rms distance of points from the circle through `guide`, bent to them by a cubic if
/// `supple`, else by a parabola.
fn misfit(guide: &[Point], points: &[Point], supple: bool) -> Option<f64> {
    let circle = Circle::fit(guide)?;
    let middle = circle.tangent(guide[guide.len() / 2]);
    let size = guide.len() as f64;
    let rows = points.iter().map(|&point| {
        let t = match circle.curvature() * size {
            bend if bend.abs() > 0.1 => turn(middle, circle.tangent(point)) / bend,
            _ => (point - guide[guide.len() / 2]).dot(&middle) / size,
        };
        (
            Vector4::new(1.0, t, t * t, if supple { t * t * t } else { 0.0 }),
            circle.distance(point),
        )
    });
    let rows: Vec<(Vector4<f64>, f64)> = rows.collect();
    let (mut normal, mut right) = (Matrix4::identity() * 1e-9, Vector4::zeros());
    for (row, distance) in &rows {
        normal += row * row.transpose();
        right += row * *distance;
    }
    let terms = normal.cholesky()?.solve(&right);
    Some(rms(rows
        .iter()
        .map(|(row, distance)| distance - row.dot(&terms))))
}
