//! The true limb, measured stretch by stretch along a rough outline.

use super::edge::{self, Body, Levels, Limb, Placed};
use super::light::{self, Clues, Lit, Probe, ROOM_SD};
use super::profile::{Profile, Stretch};
use super::{guide, window};
use crate::geometry::curve::median;
use crate::geometry::section::depth_radii;
use crate::geometry::{Line, Point};
use crate::statistics::quantile;
use crate::view::View;

/// The light is fitted at this many places, each as long as this many stretches.
const PROBES: (usize, f64) = (10, 3.5);
/// The widest lamp shows in this share of the limb's radius.
const DEEPEST_RIM: f64 = 0.07;
/// A rough outline lies within this many pixels of an edge.
const ROUGH_PX: f64 = 2.5;
/// Within this many blurs of the baseline, the substrate's own edge displaces the drop's.
const CLEARANCE_BLURS: f64 = 2.5;
/// A stretch is left out where the background changes so fast that it moves the edge this far.
const MOST_SHADING_PX: f64 = 0.08;

/// One measured stretch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    /// On the true limb.
    pub at: Point,
    pub limb: Limb,
    pub placed: Placed,
    pub clipped: bool,
}

/// A drop's edge, and the light that makes it.
pub(super) struct Rim {
    pub marks: Vec<Mark>,
    pub lit: Lit,
    /// How far the marks lie from the rough outline, beyond a shift all round.
    pub roughness_px: f64,
}

/// Measures the edge near `rough`, which runs clockwise over `base`.
pub(super) fn measure(
    view: &View,
    rough: &[Point],
    base: Line,
    clues: &Clues,
    earlier: Option<&Lit>,
) -> Option<Rim> {
    let mut stretches = guide::stretches(rough);
    stretches.retain(|stretch| base.height(stretch.at) > 0.0);
    let local = |stretch: &Stretch| (base.to_local(stretch.at), base.turned(stretch.normal));
    let local: Vec<(Point, Point)> = stretches.iter().map(local).collect();
    let limb = |(&(_, normal), radius_px)| Limb {
        radius_px,
        normal,
        horizon_share: 1.0,
        mirrored: false,
    };
    let mut limbs: Vec<Limb> = local.iter().zip(depth_radii(&local)).map(limb).collect();

    let (places, mut probes) = probes(view, &stretches, &limbs, base);
    let outside = |probe: &Probe| probe.profile.ends()[0];
    let brightest = quantile(probes.iter().map(|probe| outside(probe).into()), 0.85) as f32;
    let blur_px = median(probes.iter().map(|probe| probe.step.blur_px));
    let outline: Vec<Point> = local.iter().map(|&(point, _)| point).collect();
    let lamp_grey = if brightest < 0.8 * clues.lamp_grey { clues.lamp_grey } else { brightest };
    let clues = Clues {
        lamp_grey,
        lamp: window::lamp(view, base, &outline, lamp_grey, blur_px),
        ..*clues
    };
    // The sample's back edge lies above the highest place that has the sample behind it.
    let shaded = places.iter().zip(&probes).filter(|(_, probe)| outside(probe) < 0.9 * lamp_grey);
    let back_px = 1.3 * shaded.map(|(&index, _)| outline[index].y).fold(1.0, f64::max);
    for (limb, point) in limbs.iter_mut().zip(&outline) {
        limb.horizon_share = (1.0 - point.y / back_px).max(0.1);
    }
    for (probe, &index) in probes.iter_mut().zip(&places) {
        probe.limb = limbs[index];
    }
    if probes.len() < 3 {
        return None;
    }
    let lit = light::fit(&probes, &clues, earlier)?;

    let marks = stretches.iter().zip(limbs).enumerate().filter_map(|(index, (stretch, limb))| {
        let nearest = (0..places.len()).min_by_key(|&probe| places[probe].abs_diff(index))?;
        mark(view, stretch, limb, base, &lit, lit.levels[nearest])
    });
    let mut marks: Vec<Mark> = marks.collect();
    leave_out_shaded(&mut marks, &lit);
    let usual_sd_px = median(marks.iter().map(|mark| mark.placed.sd_px));
    marks.retain(|mark| mark.placed.sd_px < (8.0 * usual_sd_px).max(0.3));
    let depths = || marks.iter().map(|mark| mark.placed.levels.depth_px);
    Some(Rim {
        roughness_px: quantile(depths(), 0.9) - quantile(depths(), 0.1),
        marks,
        lit,
    })
}

/// Profiles at even steps along the outline, with the index of each one's stretch.
fn probes(view: &View, stretches: &[Stretch], limbs: &[Limb], base: Line) -> (Vec<usize>, Vec<Probe>) {
    let place = |probe: usize| (2 * probe + 1) * stretches.len() / (2 * PROBES.0);
    let probe = |index: usize| {
        let (mut stretch, limb) = (*stretches.get(index)?, limbs[index]);
        stretch.length_px *= PROBES.1;
        let reach = (DEEPEST_RIM * limb.radius_px).min(20.0) + 10.0;
        let is_clear = |point| base.height(point) > 1.5;
        let mut profile = Profile::across(view, &stretch, [-reach, reach], 0.5, is_clear);
        let step = profile.step(ROUGH_PX)?;
        let margin = step.blur_px.min(2.0);
        profile.trim([step.reach_px[0] - margin - 2.5, step.reach_px[1] + margin + 1.0]);
        let [first, last] = [profile.bins.first()?, profile.bins.last()?].map(|bin| f64::from(bin.depth_px));
        let is_whole = (step.middle_px - first).min(last - step.middle_px) > 2.0 * step.blur_px;
        (is_whole && profile.bins.len() >= 6).then_some((index, Probe { profile, step, limb }))
    };
    (0..PROBES.0).map(place).filter_map(probe).unzip()
}

/// Places the edge in one stretch, from the levels of the nearest probe.
fn mark(view: &View, stretch: &Stretch, limb: Limb, base: Line, lit: &Lit, near: Levels) -> Option<Mark> {
    let light = &lit.light;
    let reach = 2.8 * light.blur_px + 1.5 + light.sharpening.abs().min(1.0) * light.halo_px;
    let depths = [-reach, limb.rim_px(light) + reach].map(|depth| near.depth_px + depth);
    let is_clear = |point| base.height(point) > light.blur_px;
    let profile = Profile::across(view, stretch, depths, 0.4 * light.blur_px.max(1.0), is_clear);
    let [outside, inside] = profile.ends().map(|grey| lit.response.decode(grey).into());
    let clipped = profile.is_clipped();
    let start = Levels {
        outside: if clipped { light.lamp_level.max(1.0) } else { outside },
        inside,
        ..near
    };
    let freedom = [if clipped { 1e-4 } else { 1.0 }, ROOM_SD / 2.0 * light.lamp_level];
    let placed = edge::place(&profile, (light, &lit.response), &Body::Limb(limb), start, freedom)?;
    let depth_px = placed.levels.depth_px;
    // Blur draws a curved edge towards its centre.
    let at = stretch.at - stretch.normal * (depth_px - stretch.curvature * light.blur_px.powi(2) / 2.0);
    let seen = [profile.bins.first()?, profile.bins.last()?].map(|bin| f64::from(bin.depth_px));
    let is_whole = (depth_px - seen[0]).min(seen[1] - depth_px) > 1.5 * light.blur_px;
    (is_whole && base.height(at) > CLEARANCE_BLURS * light.blur_px).then_some(Mark {
        at,
        limb,
        placed,
        clipped,
    })
}

/// A sample's edges run along the substrate, so a background that changes along the outline
/// changes across it too.
fn leave_out_shaded(marks: &mut Vec<Mark>, lit: &Lit) {
    let is_even = |index: usize| {
        let [before, here, after] = [index.max(1) - 1, index, (index + 1).min(marks.len() - 1)]
            .map(|index| &marks[index]);
        let levels = here.placed.levels;
        let change = (after.placed.levels.outside - before.placed.levels.outside)
            / (levels.outside - levels.inside);
        let slope = change / (after.at - before.at).norm().max(1.0);
        let across = here.limb.normal.y / here.limb.normal.x.abs().max(0.3);
        (2.0 * slope * across).abs() * lit.light.blur_px.powi(2) < MOST_SHADING_PX
            || change.abs() < 0.08
    };
    let mut even = (0..marks.len()).map(is_even).collect::<Vec<_>>().into_iter();
    marks.retain(|_| even.next() == Some(true));
}
