//! The substrate's plane, from all that shows at a drop's feet.
//!
//! Each [`Support`] is an explanation with a prior for the plane's height at the two feet. The
//! flanks give the likelihood. The likeliest explanation places the baseline, and its rivals widen
//! the deviation.

use nalgebra::Vector3;

use super::course::{Likelihood, density};
use super::flank::Flank;
use super::horizon;
use super::light::Lit;
use super::limb::{self, Mark};
use super::shore::{Search, Shore};
use super::sole::{self, Ridges, STEEPEST, Sole};
use super::{Sketch, Support};
use crate::geometry::Point;
use crate::geometry::curve::median;
use crate::view::View;

/// The plane is sought within this share of the drop's size of the rough one, or this many blurs.
const RANGE: (f64, f64) = (0.09, 7.0);
/// The heights that are tried on the first, rough pass, and on the second.
const TRIALS: (usize, usize) = (32, 18);
/// Rows do not run along a curved sample, so its edge is allowed this much less log-probability.
const CURVED_ALLOWANCE: f64 = 10.0;
/// A sample's edges are parallel to its plane to about this angle, in radians.
const PARALLEL: f64 = 0.001;
/// A reflection misplaces the plane by this share of the depth at which the limb shows the lamp,
/// and the outline's ends by the second.
const RIM_ERRORS: [f64; 2] = [0.12, 0.3];
/// A plane with this many times the deviation of its sketch moves only halfway from that.
const SKETCH_SDS: f64 = 2.0;
/// An edge is sharp if it adds less than this to the drop's blur, as a share of it.
const SHARP: f64 = 0.5;
/// The contact line's ends are placed to this many pixels.
const SOLE_SD_PX: f64 = 1.6;
/// A glance is off by at most this many of its deviations.
const GLANCE_SDS: f64 = 3.0;
/// The prior odds that an edge above a contact line is the sample's back edge.
const BACK_EDGE: f64 = 0.5;

/// The substrate's plane at the two feet, in the frame of a rough base.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub heights_px: [f64; 2],
    pub sd_px: [f64; 2],
    pub support: Support,
    pub footing: Footing,
    pub radius_px: Option<f64>,
    /// How far below the plane the drop or its reflection is seen to go on.
    pub depth_px: f64,
}

impl Plane {
    /// Weighs in a glance, which sees the whole drop but less sharply. It overrules a plane that lies far off.
    pub fn hold_to(&mut self, heights_px: [f64; 2], sd_px: f64) {
        let is_near =
            |end: usize| (self.heights_px[end] - heights_px[end]).abs() < GLANCE_SDS * sd_px;
        if !(is_near(0) && is_near(1)) {
            (self.heights_px, self.sd_px, self.support) = (heights_px, [sd_px; 2], Support::Glance);
            (self.footing, self.radius_px) = (Footing::default(), None);
            return;
        }
        for (end, glanced) in heights_px.into_iter().enumerate() {
            let share = self.sd_px[end].powi(2) / (self.sd_px[end].powi(2) + sd_px * sd_px);
            self.heights_px[end] += share * (glanced - self.heights_px[end]);
            self.sd_px[end] *= (1.0 - share).sqrt();
        }
    }
}

/// What speaks for a plane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Footing {
    /// The log-odds that the flanks stop there and do not go on, and that they are mirrored there.
    pub stop_odds: f64,
    pub mirror_odds: f64,
    /// What the contact line adds to its log-odds.
    pub sole_odds: f64,
    /// That a sample's edge lies in it.
    pub edge_chance: f64,
}

/// One explanation, with its log-probability.
#[derive(Clone, Copy, Debug)]
struct Rival {
    heights_px: [f64; 2],
    sd_px: [f64; 2],
    support: Support,
    weight: f64,
}

/// The two flanks' log-likelihoods over even, falling heights.
struct Table {
    heights: [Vec<f64>; 2],
    likelihoods: [Vec<[f64; 3]>; 2],
}

impl Table {
    fn new(flanks: &[Option<Likelihood>; 2], ranges: [[f64; 2]; 2], count: usize) -> Self {
        let heights = ranges.map(|[low, high]| {
            (0..=count)
                .map(|k| high + (low - high) * k as f64 / count as f64)
                .collect::<Vec<_>>()
        });
        let likelihoods = [0, 1].map(|end| match &flanks[end] {
            Some(flank) => heights[end]
                .iter()
                .map(|&height| flank.at(height))
                .collect(),
            None => vec![[0.0; 3]; count + 1],
        });
        Self {
            heights,
            likelihoods,
        }
    }

    /// The posterior under a prior density for each height, and one for the two, given the table's step.
    fn posterior(
        &self,
        support: Support,
        prior: &dyn Fn(f64) -> f64,
        skew: &dyn Fn(f64, f64, f64) -> f64,
    ) -> Rival {
        let kind = usize::from(support == Support::Reflection);
        let peaks = [0, 1].map(|end| {
            self.likelihoods[end]
                .iter()
                .map(|l| l[kind])
                .fold(f64::MIN, f64::max)
        });
        let steps = [0, 1].map(|end| self.heights[end][0] - self.heights[end][1]);
        let odds = [0, 1].map(|end| {
            let each = self.heights[end].iter().zip(&self.likelihoods[end]);
            // The prior is that of the plane as a whole, so each foot takes its root.
            let odds = each
                .map(|(&height, l)| (height, (l[kind] - peaks[end]).exp() * prior(height).sqrt()));
            odds.filter(|&(_, odds)| odds > 1e-12).collect::<Vec<_>>()
        });
        // Sums of 1, h and h². The plane is placed by the cubes of the odds, which keep to one peak.
        let mut moments = [[Vector3::new(1e-300, 0.0, 0.0); 2]; 2];
        for &(first, first_odds) in &odds[0] {
            for &(last, last_odds) in &odds[1] {
                let weight = first_odds * last_odds * skew(first, last, steps[0].max(steps[1]));
                for (end, height) in [first, last].into_iter().enumerate() {
                    let powers = Vector3::new(1.0, height, height * height);
                    moments[end][0] += powers * weight;
                    moments[end][1] += powers * weight.powi(3);
                }
            }
        }
        let total = moments[0][0].x;
        let heights_px = moments.map(|[_, peaked]| peaked.y / peaked.x);
        Rival {
            heights_px,
            sd_px: [0, 1].map(|end| {
                let (means, height) = (moments[end][0] / total, heights_px[end]);
                (means.z - 2.0 * height * means.y + height * height)
                    .max(0.0)
                    .sqrt()
            }),
            support,
            weight: (total * steps[0] * steps[1]).ln() + peaks[0] + peaks[1],
        }
    }

    /// A plane that something else has placed, if the flanks end there.
    fn given(&self, heights_px: [f64; 2], sd_px: f64, support: Support, chance: f64) -> Rival {
        let at_foot = |end: usize| {
            let sd_px = sd_px.hypot(0.6 * (self.heights[end][0] - self.heights[end][1]));
            let each = self.heights[end].iter().zip(&self.likelihoods[end]);
            each.map(|(height, l)| l[0] - ((height - heights_px[end]) / sd_px).powi(2) / 2.0)
                .fold(f64::MIN, f64::max)
        };
        Rival {
            heights_px,
            sd_px: [sd_px; 2],
            support,
            weight: chance.ln() + at_foot(0) + at_foot(1),
        }
    }
}

/// Finds the plane near the sketch's baseline. Also gives the flanks.
pub(super) fn find(
    view: &View,
    sketch: &Sketch,
    marks: &[Mark],
    lit: &Lit,
) -> (Plane, [Option<Flank>; 2]) {
    let (base, blur_px) = (sketch.baseline, lit.light.blur_px);
    let width = sketch.contacts_x[1] - sketch.contacts_x[0];
    let height = marks
        .iter()
        .map(|mark| base.height(mark.at))
        .fold(0.0, f64::max);
    let range = (RANGE.0 * height.max(width / 2.0)).max(RANGE.1 * blur_px);
    let reversed: Vec<Mark> = marks.iter().rev().copied().collect();
    let flanks = [(0, marks), (1, &reversed[..])].map(|(end, marks)| {
        (sketch.hidden_end != Some(end))
            .then(|| Flank::follow(view, sketch, end, marks, lit, range))?
    });
    let highest = flanks
        .iter()
        .flatten()
        .map(|flank| flank.highest_px)
        .fold(range, f64::min)
        .max(1.0);
    let likelihoods = flanks
        .each_ref()
        .map(|flank| flank.as_ref().map(Likelihood::new));
    // The plane cannot be placed outside the frame.
    let lowest = sketch.contacts_x.map(|x| {
        let is_seen = |height: &f64| view.clearance(base.to_picture(Point::new(x, *height))) > -0.6;
        (1..=range as usize)
            .map(|depth| -(depth as f64))
            .take_while(is_seen)
            .last()
            .unwrap_or(0.0)
    });
    let table = Table::new(
        &likelihoods,
        lowest.map(|lowest| [lowest, highest]),
        TRIALS.0,
    );

    let ends = flanks.each_ref().map(|flank| flank.as_ref()?.end_px());
    let near_ends = ends.map(|end| end.filter(|&height| height > -1.4 * range));
    let shore = shore(view, sketch, marks, lit, &flanks, near_ends);
    // A room lights the whole sample, and shows many edges on it.
    let is_level = |shore: &Shore| {
        (shore.heights_px[1] - shore.heights_px[0]).abs() < 2.0 * sketch.slope_sd * width
    };
    let shore = shore.filter(|shore| lit.is_backlit || is_level(shore));
    let (skew_px, skew_sd_px) = shore.map_or((0.0, sketch.slope_sd * width), |shore| {
        let [first, last] = shore.heights_px;
        (last - first, shore.skew_sd_px.hypot(PARALLEL * width))
    });
    // A sharp edge in the plane hides the contact line.
    let sole = (shore.is_none_or(|shore| shore.defocus > SHARP))
        .then(|| sole(view, sketch, (marks, lit), skew_px, [-range, highest]))
        .flatten();
    let by_sole = |height: f64| {
        sole.map_or(1.0, |sole| {
            let near = density(height - sole.height_px, SOLE_SD_PX) * (range + highest);
            1.0 - sole.chance + sole.chance * near
        })
    };
    let skew = |first: f64, last: f64, step: f64| {
        // Squared, it has the lighter tails of seven degrees of freedom.
        let sd = 1.5 * skew_sd_px.hypot(0.5 * step);
        4.3 * sd * density(last - first - skew_px, sd).powi(2) * by_sole(first.midpoint(last))
    };
    let near_sketch = |height: f64| density(height, sketch.sd_px.max(blur_px));
    let anywhere = |height: f64| near_sketch(height).midpoint(1.0 / (range + highest));
    // A front edge that is out of focus lies well before the drop, and leaves room for a reflection.
    let mirror_chance = shore.map_or(0.25, |shore| (0.1 + 0.2 * shore.defocus).min(0.4));

    // A good reflection's likelihood is sharper than the table's steps, so it gets a finer one.
    let mut mirror = table.posterior(Support::Reflection, &anywhere, &skew);
    let step = (range + highest) / TRIALS.0 as f64;
    if mirror.sd_px[0].min(mirror.sd_px[1]) < step {
        let about = |end: usize| {
            [-3.0, 3.0]
                .map(|sds| mirror.heights_px[end] + sds * mirror.sd_px[end].hypot(0.4 * step))
        };
        mirror = Table::new(&likelihoods, [0, 1].map(about), TRIALS.1).posterior(
            Support::Reflection,
            &anywhere,
            &skew,
        );
    }
    let mut bare = table.posterior(Support::Ends, &near_sketch, &skew);
    for (end, flank) in flanks.iter().enumerate() {
        let rim_px = flank.as_ref().map_or(0.0, |flank| flank.rim_px);
        mirror.sd_px[end] = mirror.sd_px[end].hypot(RIM_ERRORS[0] * rim_px);
        bare.sd_px[end] = bare.sd_px[end].hypot(RIM_ERRORS[1] * rim_px);
    }
    // A matte plane mirrors nothing, but flanks that fade into it can seem to turn there.
    let fade_chance = (shore.and_then(|shore| shore.fade)).map_or(0.0, |fade| fade.chance);
    let glossy_chance = (1.0 - fade_chance).powf(lit.credit());
    let chances = [
        (mirror, mirror_chance * glossy_chance),
        (bare, if shore.is_some() { 0.1 } else { 0.25 }),
    ];
    let mut rivals: Vec<Rival> = chances
        .map(|(rival, chance)| Rival {
            weight: rival.weight + f64::ln(chance),
            ..rival
        })
        .into();
    if let Some(shore) = shore {
        rivals.push(
            table.given(
                shore.heights_px,
                shore
                    .sd_px
                    .hypot(blur_px * ((1.0 - in_plane(&shore)) * shore.defocus).min(1.6)),
                Support::Edge,
                (1.0 - mirror_chance) * (1.0 - fade_chance) * in_plane(&shore),
            ),
        );
        rivals.extend(shore.fade.map(|fade| {
            let (heights_px, sd_px) = (
                shore.heights_px.map(|height| height - fade.depth_px),
                shore.sd_px.hypot(0.15 * fade.depth_px),
            );
            table.given(
                heights_px,
                sd_px,
                Support::Edge,
                (1.0 - mirror_chance) * fade.chance,
            )
        }));
    }
    if matches!(sketch.support, Support::Frame) {
        rivals.push(table.given([0.0; 2], 0.0, Support::Frame, 0.5));
    }
    let witness = |rival: &Rival| by_sole(rival.heights_px[0].midpoint(rival.heights_px[1])).ln();
    for rival in &mut rivals[2..] {
        rival.weight += witness(rival);
    }
    // Below a dark sample's back edge the flanks may be too faint to follow.
    let behind = shore.zip(sole).filter(|(shore, sole)| {
        shore.heights_px[0].midpoint(shore.heights_px[1]) > sole.height_px + 2.0 * SOLE_SD_PX
    });
    rivals.extend(behind.map(|(shore, sole)| {
        let chance = BACK_EDGE * sole.chance / (1.0 - sole.chance) * (1.0 - in_plane(&shore));
        Rival {
            heights_px: [-0.5, 0.5].map(|share| sole.height_px + share * skew_px),
            sd_px: [SOLE_SD_PX; 2],
            ..table.given(shore.heights_px, blur_px, Support::Ends, chance)
        }
    }));
    rivals.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let front = shore.filter(|shore| {
        lit.is_backlit && (rivals[0].heights_px[0] - shore.heights_px[0]).abs() < 3.0 * blur_px
    });
    rivals.extend(front.and_then(|front| {
        let edge = rivals.iter().find(|rival| rival.support == Support::Edge)?;
        let height = horizon::plane_over(view, sketch.line_at(front.heights_px)?, marks, lit)?;
        // Nothing tells it from the edge, which stays the likeliest by a hair.
        Some(Rival {
            heights_px: front.heights_px.map(|edge| edge + height),
            sd_px: [0.3 * height; 2],
            support: Support::Reflection,
            weight: edge.weight - 0.1,
        })
    }));
    let is_near = |rival: &Rival| {
        rival.support == Support::Edge && rival.weight > rivals[0].weight - CURVED_ALLOWANCE
    };
    let curved = shore.filter(|shore| shore.radius_px.is_some() && rivals.iter().any(is_near));
    if curved.is_some() {
        rivals.retain(|rival| rival.support == Support::Edge);
    }

    let mut best = rivals[0];
    // Seen edge-on, a sample's edge lies in its plane, and is the sharper witness of the two.
    let is_sharp = shore.is_some_and(|shore| shore.defocus < SHARP);
    let nearest_px = blur_px * if is_sharp { 1.5 } else { 0.45 };
    let is_there = |rival: &&Rival| {
        rival.sd_px[0] <= best.sd_px[0].max(blur_px)
            && (0..2).all(|end| (rival.heights_px[end] - best.heights_px[end]).abs() < nearest_px)
    };
    if let Some(edge) = rivals
        .iter()
        .filter(is_there)
        .find(|rival| rival.support == Support::Edge)
    {
        best = Rival {
            weight: best.weight,
            ..*edge
        };
    }
    let odds = |rival: &Rival| (rival.weight - best.weight).exp();
    let total: f64 = rivals.iter().map(odds).sum();
    let sd_px = [0, 1].map(|end| {
        let apart = |rival: &Rival| {
            (rival.heights_px[end] - best.heights_px[end]).powi(2) + rival.sd_px[end].powi(2)
        };
        let others: f64 = rivals[1..]
            .iter()
            .map(|rival| odds(rival) * apart(rival))
            .sum();
        (best.sd_px[end].powi(2) + others / total).sqrt()
    });
    // The search has summed its evidence over more of the picture, so a vague plane stays near it.
    let vagueness = sd_px[0].midpoint(sd_px[1]) / (SKETCH_SDS * sketch.sd_px.max(blur_px));
    best.heights_px = best
        .heights_px
        .map(|height| height / (1.0 + vagueness.powi(4)));
    let depth = |end: usize| best.heights_px[end] - ends[end].unwrap_or(-2.0 * range);
    // A reflection's likelihood is too sharp to be read at an edge that lies next to its axis.
    let is_mirror = rivals[0].support == Support::Reflection && best.support == Support::Edge;
    let judged_px = if is_mirror { rivals[0] } else { best }.heights_px;
    let there = [0, 1].map(|end| {
        likelihoods[end]
            .as_ref()
            .map_or([0.0; 3], |flank| flank.at(judged_px[end]))
    });
    let [ends_here, mirrored, goes_on] = [0, 1, 2].map(|kind| there[0][kind] + there[1][kind]);
    let plane = Plane {
        heights_px: best.heights_px,
        sd_px,
        support: best.support,
        footing: Footing {
            stop_odds: ends_here.max(mirrored) - goes_on,
            mirror_odds: mirrored - ends_here.max(goes_on),
            sole_odds: witness(&best),
            edge_chance: match best.support {
                Support::Edge => shore.as_ref().map_or(0.0, in_plane),
                support => f64::from(support == Support::Frame),
            },
        },
        radius_px: curved.and_then(|shore| shore.radius_px),
        depth_px: depth(0).max(depth(1)).max(0.0),
    };
    drop(likelihoods);
    (plane, flanks)
}

/// An edge that is out of focus lies before the drop or behind it. This is the chance that the
/// camera looks so exactly along the sample that it shows in the plane all the same.
fn in_plane(shore: &Shore) -> f64 {
    1.0 / (1.0 + (shore.defocus / 1.8).powi(2))
}

/// The contact line between two heights, on a plane that is `skew_px` higher at the last foot.
fn sole(
    view: &View,
    sketch: &Sketch,
    (marks, lit): (&[Mark], &Lit),
    skew_px: f64,
    [low, high]: [f64; 2],
) -> Option<Sole> {
    let base = sketch.line_at([-0.5 * skew_px, 0.5 * skew_px])?;
    let feet = [marks[0], marks[marks.len() - 1]];
    let radius_px = |z: f64| {
        let reach = feet.map(|foot| {
            let (at, normal) = (base.to_local(foot.at), foot.limb.normal);
            at.x.abs() + (at.y - z) * normal.y / normal.x.abs().max(0.3)
        });
        reach[0].midpoint(reach[1]).max(1.0)
    };
    let (widest, edge) = (
        radius_px(low).max(radius_px(high)),
        (lit.light.blur_px, limb::contrast(marks, lit)),
    );
    let heights = [low - STEEPEST * widest, high];
    let beside = [-1.5, -1.3, -1.1, 1.1, 1.3, 1.5].map(|share| share * widest);
    let beside = Ridges::new((view, base), beside.into_iter(), heights, edge);
    Ridges::new((view, base), sole::under(radius_px(0.0)), heights, edge)
        .less(&beside)
        .sole([low, high], radius_px)
}

/// The edge at which both flanks end, or else the one at the sketch's baseline.
fn shore(
    view: &View,
    sketch: &Sketch,
    marks: &[Mark],
    lit: &Lit,
    flanks: &[Option<Flank>; 2],
    ends: [Option<f64>; 2],
) -> Option<Shore> {
    let blur_px = lit.light.blur_px;
    let contrast = limb::contrast(marks, lit);
    let width = sketch.contacts_x[1] - sketch.contacts_x[0];
    let common_end = ends[0]
        .zip(ends[1])
        .filter(|(a, b)| (a - b).abs() < 2.0 * blur_px + 0.01 * width);
    let heights = common_end
        .map(|(a, b)| a.midpoint(b) - 0.5 * blur_px)
        .into_iter()
        .chain([0.0])
        .chain(ends.into_iter().flatten().reduce(f64::max));
    heights.into_iter().find_map(|height| {
        let reach = |end: usize, range: [f64; 2]| {
            let seen = flanks[end]
                .as_ref()
                .and_then(|flank| flank.reach_px(range.map(|z| z + height)));
            seen.unwrap_or(sketch.contacts_x[end])
        };
        let lean =
            [marks[0], marks[marks.len() - 1]].map(|mark| mark.limb.normal.x.abs().max(0.15));
        let search = Search {
            view,
            base: sketch.baseline,
            lit,
            contrast,
            inside: median(marks.iter().map(|mark| mark.placed.levels.inside)),
            feet: [0, 1].map(|end| Point::new(reach(end, [-blur_px, 2.0 * blur_px]), height)),
            clear_x: [(0, -1.0), (1, 1.0)].map(|(end, sense)| {
                let outermost = (sense * reach(end, [-blur_px, 4.0 * blur_px + 5.0]))
                    .max(sense * sketch.contacts_x[end]);
                sense * outermost + sense * (2.5 * blur_px + 1.0) / lean[end]
            }),
        };
        // The two sides may have found different edges.
        let skew = |shore: &Shore| (shore.heights_px[1] - shore.heights_px[0]).abs();
        search
            .shore()
            .filter(|shore| skew(shore) < 4.0 * sketch.slope_sd * width + 2.0 * blur_px)
    })
}
