//! The measurements that every candidate gets.

use nalgebra::{Matrix4, Vector4};

use super::Edges;
use super::candidate::Candidate;
use crate::geometry::curve::{Circle, heading, median};
use crate::geometry::{Line, Point, quarter_turn, turn};
use crate::statistics::rms;

/// A step in an outline that is longer than this is a gap.
const GAP_PX: f64 = 3.5;
/// An edge is sampled at this many places.
const PROBES: usize = 12;
/// An edge near the drop counts half at this many times the noise, or this share of the drop's edge.
const FAINT: (f64, f64) = (2.5, 0.05);
/// Within this of the baseline, the substrate's own edge answers for any other.
const CLEAR_PX: f64 = 2.0;

/// What is measured of a candidate. Supports and shares run from 0 to 1.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    /// In the picture's own pixels.
    pub width_px: f64,
    pub height_px: f64,
    /// The outline's length over the side of a square as large as the picture.
    pub picture_share: f64,
    /// The number of its points, and how much more than usual the picture was reduced.
    pub points: f64,
    pub zoom: f64,
    /// Its summed gradient, over that of the strongest arc.
    pub prominence: f64,
    /// Its blur, over a fortieth of its width.
    pub softness: f64,
    /// The share of it that is darker inside.
    pub darkness: f64,
    /// The share of it that has the same colour on both sides.
    pub stroke: f64,
    /// The strength of an arc that bends round it.
    pub enclosure: f64,
    /// That of a dark arc which it bends round, and which reaches its baseline.
    pub content: f64,
    pub gap_share: f64,
    /// Over what blur would explain.
    pub foot_gaps: [f64; 2],
    /// The support for the outline just above each foot.
    pub foot_supports: [f64; 2],
    /// Half the difference between the angles at its ends, in radians.
    pub lopsidedness: f64,
    /// From a drop's shape, over what noise would explain.
    pub misfit: f64,
    /// From circles through its parts, likewise: the typical part, and the worst.
    pub roughness: [f64; 2],
    pub straight_share: f64,
    /// The base over the width.
    pub base_share: f64,
    /// How many contact points lie at the frame's edge, where the baseline does not.
    pub feet_on_frame: usize,
    pub is_cut: bool,
    pub is_cropped: bool,
    /// At each foot, the support for the outline going on below the baseline, and for its mirror image.
    pub onward: [f64; 2],
    pub mirror: [f64; 2],
    /// The logarithm of how much better the contour below the baseline fits when it is folded up.
    pub fold_gain: f64,
    /// The sine of the larger angle between a flank and the baseline's normal.
    pub lean: f64,
    /// How far the contour goes on at the shorter foot.
    pub leftover: f64,
    /// The support for the mirror image of the whole outline.
    pub twin: f64,
    /// The sine of the baseline's angle to the nearest side of the frame.
    pub slant: f64,
    /// How much stronger the mirror image of its top is than the top.
    pub twin_lead: f64,
    /// The support for an edge along the baseline: next to both feet, further out, and between them.
    pub near_shore: f64,
    pub far_shore: f64,
    pub underside: f64,
    /// The length of straight edges beside it: of one parallel to the baseline, of any, and of a
    /// parallel one just below it.
    pub parallel: f64,
    pub longest_line: f64,
    pub floor: f64,
    /// The last one, where it comes into view equally far to either side.
    even_floor: f64,
    /// The direction of the parallel edge.
    pub direction: Option<Point>,
    /// The support for two straight sides that go down from the feet.
    pub rod: f64,
}

/// The mean of the values that there are.
fn mean(values: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let (sum, count) = values
        .flatten()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// Even places from 0 to 1.
fn shares() -> impl Iterator<Item = f64> + Clone {
    (0..PROBES).map(|probe| (probe as f64 + 0.5) / PROBES as f64)
}

/// A point of an outline, and its outward normal.
fn probe(outline: &[Point], share: f64) -> (Point, Point) {
    let index = ((share * outline.len() as f64) as usize).min(outline.len() - 1);
    let [before, after] =
        [index.saturating_sub(2), (index + 2).min(outline.len() - 1)].map(|k| outline[k]);
    (outline[index], quarter_turn(heading(before, after)))
}

impl Evidence {
    pub fn of(candidate: &Candidate, edges: &Edges) -> Self {
        let zoom = edges.view.factor as f64;
        // A thin strip of substrate may lie along the frame.
        let is_on_frame = |contact: Point| {
            let beside =
                [-1.0, 1.0].map(|sense| contact + candidate.base.direction * sense * GAP_PX);
            beside
                .iter()
                .any(|&point| edges.gradient.clearance(point) < -0.5)
        };
        let mut evidence = Self {
            width_px: candidate.width() * zoom,
            height_px: candidate.height() * zoom,
            points: candidate.outline.len() as f64,
            zoom: zoom / edges.view.usual_factor() as f64,
            base_share: 2.0 * candidate.radius() / candidate.width(),
            feet_on_frame: (candidate.feet.iter())
                .filter(|foot| !candidate.is_frame && is_on_frame(foot.contact))
                .count(),
            slant: candidate.base.direction.amin(),
            is_cut: candidate.hidden_end.is_some(),
            is_cropped: candidate.is_frame,
            ..Self::default()
        };
        let strength = evidence.measure_edge(candidate, edges);
        let faint = (FAINT.0 * edges.gradient.noise).max(FAINT.1 * strength);
        evidence.measure_shape(candidate);
        evidence.measure_below(candidate, edges, faint);
        evidence.measure_substrate(candidate, edges, faint);
        evidence
    }

    /// A drop is seldom put exactly in the middle of a small sample, but always spreads evenly.
    pub fn is_spreading(&self) -> bool {
        (1.0 - self.far_shore) * self.even_floor > 0.5
    }

    pub fn each(&self, value: impl Fn(usize) -> f64) -> f64 {
        value(0).midpoint(value(1))
    }

    /// Returns the outline's typical gradient.
    fn measure_edge(&mut self, candidate: &Candidate, edges: &Edges) -> f64 {
        let (outline, gradient) = (candidate.outline, &edges.gradient);
        let far = 3.0 + 0.02 * candidate.width();
        let steps: Vec<_> = shares()
            .map(|share| probe(outline, share))
            .map(|(at, normal)| [1.0, far].map(|reach| gradient.step(at, normal, reach)))
            .collect();
        let share = |holds: &dyn Fn(&[_; 2]) -> bool| {
            steps.iter().filter(|step| holds(step)).count() as f64 / PROBES as f64
        };
        self.darkness = share(&|[near, _]| near.sum() > 0.0);
        self.stroke = share(&|[near, far]| far.amax() < 0.25 * near.amax());
        let strength = median(steps.iter().map(|[near, _]| f64::from(near.amax()) / 2.0));
        let contrast = median(steps.iter().map(|[_, far]| f64::from(far.amax())));
        self.softness = (contrast / (2.5 * strength) - 1.0) * 40.0 / candidate.width();
        self.prominence = strength * outline.len() as f64 / edges.strongest;
        self.picture_share =
            outline.len() as f64 / ((gradient.width * gradient.height) as f64).sqrt();

        let surrounding = edges.arcs.iter().filter(|arc| {
            arc.edgels.len() > outline.len() / 2
                && arc.covers(candidate.top, candidate.base.normal(), candidate.width())
        });
        let weight = |arc: &super::arcs::Arc| {
            (3.0 * arc.strength() / (strength * outline.len() as f64)).min(1.0) * arc.prior()
        };
        self.enclosure = surrounding.map(weight).fold(0.0, f64::max);
        let inner = edges.arcs.iter().filter(|arc| {
            let local = |index: usize| candidate.base.to_local(arc.edgels[index].at);
            let [first, top, last] = [0, arc.edgels.len() / 2, arc.edgels.len() - 1].map(local);
            let is_between = |point: Point| point.x.abs() < 0.95 * candidate.radius();
            arc.polarity > 0.0
                && (is_between(first) && is_between(last) && first.x < last.x)
                && (4.0..0.95 * candidate.height()).contains(&top.y)
                && first.y.abs().max(last.y.abs()) < 0.25 * top.y + GAP_PX
        });
        self.content = inner
            .map(|arc| (3.0 * weight(arc)).min(1.0))
            .fold(0.0, f64::max);
        strength
    }

    fn measure_shape(&mut self, candidate: &Candidate) {
        let (outline, size) = (
            candidate.outline,
            (candidate.width() * candidate.height() / 2.0).sqrt(),
        );
        let mut arcs = vec![0.0];
        let (mut gaps, mut widest) = (0.0, 0.0_f64);
        for step in outline.array_windows().map(|[a, b]| (b - a).norm()) {
            arcs.push(arcs[arcs.len() - 1] + step);
            (gaps, widest) = if step > GAP_PX {
                (gaps + step, widest.max(step))
            } else {
                (gaps, widest)
            };
        }
        let length = arcs[arcs.len() - 1];
        self.gap_share = (gaps - widest * f64::from(candidate.contour.pierced)) / length;
        self.foot_gaps = [0, 1].map(|end| {
            let is_seen = candidate.hidden_end != Some(end);
            (candidate.feet[end].gap_px - 2.5).max(0.0) / (1.0 + 0.01 * length) * f64::from(is_seen)
        });

        // Each point lies on one circular cap through the contact points. On a drop, that cap's
        // angle changes slowly along the outline.
        let radius = candidate.radius();
        let row = |index: usize| {
            let point = candidate.base.to_local(outline[index]) / radius;
            let lever = radius * (point - Point::x()).norm() * (point + Point::x()).norm() / 2.0;
            let angle = (2.0 * point.y).atan2(1.0 - point.norm_squared());
            let s = 2.0 * arcs[index] / length - 1.0;
            (
                Vector4::new(1.0, s, s * s, s * s * s) * lever,
                angle * lever,
            )
        };
        let rows: Vec<_> = (1..outline.len() - 1)
            .step_by(outline.len() / 40 + 1)
            .map(row)
            .collect();
        let matrix: Matrix4<f64> = rows.iter().map(|(row, _)| row * row.transpose()).sum();
        let pull: Vector4<f64> = rows.iter().map(|(row, value)| row * *value).sum();
        let terms = matrix
            .cholesky()
            .map_or(Vector4::zeros(), |factor| factor.solve(&pull));
        self.lopsidedness = terms[1].abs();
        self.misfit =
            rms(rows.iter().map(|(row, value)| value - row.dot(&terms))) / (0.06 + 0.001 * size);

        let part = |from: usize, length: usize| {
            let part = &outline[from..from + length];
            Circle::fit(part).map_or((size, 0.0), |circle| {
                (
                    rms(part.iter().map(|&point| circle.distance(point))),
                    circle.curvature(),
                )
            })
        };
        let length = (outline.len() / 7).max(8);
        let parts: Vec<(f64, f64)> = (0..7)
            .map(|index| part(index * (outline.len() - length) / 6, length))
            .collect();
        let misses = || parts.iter().map(|part| part.0 / (0.08 + 0.001 * size));
        self.roughness = [median(misses()), misses().fold(0.0, f64::max) / 3.0];
        let round = 2.0 * candidate.height() / (radius * radius + candidate.height().powi(2));
        self.straight_share = parts
            .iter()
            .filter(|part| part.1.abs() < 0.15 * round)
            .count() as f64
            / parts.len() as f64;
    }

    fn measure_below(&mut self, candidate: &Candidate, edges: &Edges, faint: f64) {
        let (outline, base, gradient) = (candidate.outline, candidate.base, &edges.gradient);
        let up = base.normal();
        let support = |(at, normal): (Point, Point)| {
            gradient
                .support(at, normal, faint)
                .filter(|_| base.height(at) < -CLEAR_PX.min(0.4 * candidate.height()))
        };
        let flipped = |(at, normal): (Point, Point)| {
            (
                candidate.mirrored(at),
                normal - up * (2.0 * normal.dot(&up)),
            )
        };
        let mut gains = [0.0; 2];
        for (end, foot) in candidate.feet.iter().enumerate() {
            let lean = foot.course.ahead(foot.reach_px).1.perp(&up).abs().max(0.2);
            let span = CLEAR_PX / lean + 4.0 + 0.06 * outline.len() as f64;
            // A reflection may be short, so the places crowd towards the baseline.
            let distances =
                shares().map(|share| CLEAR_PX / lean + (span - CLEAR_PX / lean) * share * share);
            let [onward, mirror] = [1.0, -1.0].map(|way| {
                let places = distances
                    .clone()
                    .map(|distance| foot.course.ahead(foot.reach_px + way * distance));
                let places = places.map(|place| if way > 0.0 { place } else { flipped(place) });
                // Where a bright rim hides the limb above, the outline goes on a little further out.
                let beside = |out: f64| {
                    mean(
                        places
                            .clone()
                            .map(|(at, normal)| support((at + normal * out, normal))),
                    )
                };
                [0.0, 2.5]
                    .into_iter()
                    .filter_map(beside)
                    .fold(0.0, f64::max)
            });
            (self.onward[end], self.mirror[end]) = (onward, mirror);
            let above = distances.map(|distance| foot.course.ahead(foot.reach_px - distance));
            let above = above.map(|(at, normal)| gradient.support(at, normal, faint));
            self.foot_supports[end] = mean(above).unwrap_or(1.0);
            // A flank that meets the baseline squarely folds well whatever it is.
            let kink = foot.course.ahead(foot.reach_px).1.dot(&up).abs();
            gains[end] = fold_gain(candidate, end).min((kink / 0.15).powi(2));
            self.lean = self.lean.max(kink);
        }
        self.fold_gain = gains[0].midpoint(gains[1]);
        for fold in candidate
            .contour
            .folds
            .iter()
            .filter(|fold| fold.axis.direction.perp(&base.direction).abs() < 0.1)
        {
            if base.height(fold.axis.nearest(base.origin)).abs() < 2.0 {
                self.fold_gain = self.fold_gain.max(fold.gain);
            }
        }
        let depth = |beyond: &[Point]| {
            beyond
                .iter()
                .map(|&point| -base.height(point))
                .fold(0.0, f64::max)
        };
        self.leftover =
            ((depth(candidate.feet[0].beyond).min(depth(candidate.feet[1].beyond)) - 1.0) / 6.0)
                .clamp(0.0, 1.0);

        let whole = shares().map(|share| support(flipped(probe(outline, share))));
        self.twin = whole.flatten().sum::<f64>() / PROBES as f64;
        let top = shares().map(|share| probe(outline, 0.25 + share / 2.0));
        let [own, twin] = [false, true].map(|is_twin| {
            let places = top
                .clone()
                .map(|place| if is_twin { flipped(place) } else { place });
            mean(places.map(|(at, normal)| Some(gradient.step(at, normal, 2.5).amax().into())))
                .unwrap_or(0.0)
        });
        let is_whole = mean(top.map(|place| support(flipped(place)))).unwrap_or(0.0);
        self.twin_lead = is_whole * (0.5 + 4.0 * (twin / own).ln()).clamp(0.0, 1.5);

        let depth = (2.0 * candidate.radius())
            .min(0.5 * candidate.width())
            .max(8.0);
        let side = |contact: Point| {
            let along = |shift: f64| {
                let places = shares().map(|share| {
                    contact + base.direction * shift - up * (CLEAR_PX + share * depth)
                });
                mean(places.map(|at| gradient.support(at, base.direction, 3.0 * faint)))
                    .unwrap_or(0.0)
            };
            along(-1.0).max(along(1.0))
        };
        self.rod = side(candidate.feet[0].contact).min(side(candidate.feet[1].contact));
    }

    fn measure_substrate(&mut self, candidate: &Candidate, edges: &Edges, faint: f64) {
        let (base, radius, gradient) = (candidate.base, candidate.radius(), &edges.gradient);
        let support = |x: f64, z: f64, slope: f64| {
            let normal = (base.normal() - base.direction * slope).normalize();
            // The skirt of an edge that lies a little higher or lower does not count.
            let at = base.to_picture(Point::new(x, z));
            let [below, here, above] = [-2.0, 0.0, 2.0].map(|step| {
                gradient
                    .at(at + normal * step)
                    .map_or(0.0, |g| g.dot(&normal).abs())
            });
            Some(gradient.support(at, normal, faint)? * (here / below.max(above)).min(1.0).powi(2))
        };
        let both =
            |sides: [Option<f64>; 2]| sides.into_iter().flatten().reduce(|a, b| (a * b).sqrt());
        // Near the foot a sample may curve, and an overhang hides it.
        let beside = |from: f64, length: f64, slopes: &[f64]| {
            both([-1.0, 1.0].map(|sense: f64| {
                let along = |slope: f64| {
                    let outs = shares().map(|share| from + share * length);
                    mean(
                        outs.map(|out| support(sense * (radius + out), slope * out, sense * slope)),
                    )
                };
                slopes
                    .iter()
                    .filter_map(|&slope| along(slope))
                    .reduce(f64::max)
            }))
        };
        let overhang = (candidate.width() / 2.0 - radius) / 4.0;
        let near = beside(
            2.0 + overhang,
            3.0 + 0.04 * radius,
            &[0.0, -0.17, -0.35, 0.15],
        );
        let far = beside(3.0 + 0.6 * radius + overhang, 0.8 * radius, &[0.0]);
        (self.near_shore, self.far_shore) = (near.unwrap_or(0.5), far.or(near).unwrap_or(0.5));
        // From above, the contact line is half an ellipse.
        let under = |aspect: f64| {
            let us = shares().map(|share| 1.9 * share - 0.95);
            mean(us.map(|u| {
                support(
                    u * radius,
                    -aspect * radius * (1.0 - u * u).sqrt(),
                    aspect * u / (1.0 - u * u).sqrt(),
                )
            }))
        };
        let aspects = (0..8)
            .map(|step| f64::from(step) * (2.4 / radius).max(0.027))
            .take_while(|&aspect| aspect < 0.22);
        self.underside = aspects.filter_map(under).fold(0.0, f64::max);

        // A picture that is cropped close to its substrate is cropped along it.
        let corners = edges.view.corners();
        let sides = (0..4).filter_map(|k| Line::through(corners[(k + 1) % 4], corners[k]));
        let mut sides = sides.filter(|side| {
            side.direction.dot(&base.direction) > 0.993
                && side.height(base.origin) < 0.2 * candidate.height()
        });
        self.direction = sides.next().map(|side| side.direction);

        let mut best_lead = 0.6;
        for straight in &edges.straights {
            let line = straight.line;
            let [left, right] = candidate
                .extent
                .map(|x| line.to_local(base.to_picture(Point::new(x, 0.0))).x);
            let (middle, half) = (left.midpoint(right), candidate.width() / 2.0);
            let outside = straight
                .places
                .iter()
                .filter(|&&x| (x - middle).abs() > half)
                .count() as f64;
            let depth = line.height(base.origin) * line.direction.dot(&base.direction).signum();
            let nearness = 1.0 / (1.0 + (depth / (1.5 * candidate.width())).powi(4));
            let length = (outside / (0.5 * candidate.width() + 10.0)).min(1.0) * nearness;
            let skew = turn(line.direction, base.direction).sin() / (0.012 + 0.7 / radius);
            let parallel = length / (1.0 + skew * skew);
            self.longest_line = self.longest_line.max(length);
            self.parallel = self.parallel.max(parallel);
            // With no edge at its feet and no reflection, a candidate's own direction counts for little.
            let leeway = if self.near_shore.max(self.twin) < 0.5 {
                4.0
            } else {
                1.0
            };
            // A border or a drawn line runs exactly along the pixels.
            let is_drawn = line.direction.amin() < 2e-4 && depth.abs() > 2.0 * GAP_PX;
            let lead = length / (1.0 + (skew / leeway).powi(2)) * f64::from(!is_drawn);
            if lead > best_lead {
                best_lead = lead;
                self.direction =
                    Some(line.direction * line.direction.dot(&base.direction).signum());
            }
            if (CLEAR_PX..0.6 * candidate.height()).contains(&depth) {
                self.floor = self.floor.max(parallel);
                let [before, after] = [-1.0, 1.0].map(|sense| {
                    let outs = straight.places.iter().map(|x| sense * (x - middle));
                    outs.filter(|&out| out > 0.0).fold(f64::MAX, f64::min)
                });
                let is_even = before.min(after) > (1.2 * half).max(0.9 * before.max(after));
                self.even_floor = self.even_floor.max(parallel * f64::from(is_even));
            }
        }
    }
}

/// How much nearer the contour past one foot lies to the outline's circle when it is folded up.
fn fold_gain(candidate: &Candidate, end: usize) -> f64 {
    let (outline, beyond) = (candidate.outline, candidate.feet[end].beyond);
    let span = (outline.len() / 6).max(8).min(outline.len());
    let count = span.min(beyond.len());
    let above = &outline[end * (outline.len() - span)..][..span];
    let below = beyond[(1 - end) * (beyond.len() - count)..][..count]
        .iter()
        .copied();
    let below: Vec<Point> = below
        .filter(|&point| candidate.base.height(point) < -1.5)
        .collect();
    let Some(circle) = Circle::fit(above).filter(|_| below.len() >= 3) else {
        return 0.0;
    };
    let miss = |place: &dyn Fn(Point) -> Point| {
        rms(below.iter().map(|&point| circle.distance(place(point)))) + 0.15
    };
    (miss(&|point| point) / miss(&|point| candidate.mirrored(point))).ln()
}
