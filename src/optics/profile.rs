//! The grey values across a short stretch of edge.

use crate::geometry::{Point, quarter_turn};
use crate::view::View;

/// A grey value this near to white is clipped, with a little allowed for JPEG.
const WHITE: f32 = 0.99;
/// An edge reaches as far as its slope is this share of the steepest.
const FAINTEST_SLOPE: f32 = 0.06;

/// A short stretch of a curve that runs near an edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub at: Point,
    /// Out of the body, of unit length.
    pub normal: Point,
    /// Positive where the body is convex.
    pub curvature: f64,
    pub length_px: f64,
}

/// The mean of the pixels at about one depth.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bin {
    /// Inside the stretch; negative outside it.
    pub depth_px: f32,
    pub grey: f32,
    pub count: f32,
}

/// Grey values by depth, from outside to inside. Whole pixels are binned, because interpolation
/// would bias an edge's place.
#[derive(Clone, Debug, Default)]
pub(super) struct Profile {
    pub bins: Vec<Bin>,
}

impl Profile {
    /// Takes the pixels between two depths, in bins of `bin_px`, that `keep` passes. The frame's
    /// border goes on outside it.
    pub fn across(
        view: &View,
        stretch: &Stretch,
        [from, to]: [f64; 2],
        bin_px: f64,
        keep: impl Fn(Point) -> bool,
    ) -> Self {
        let (inwards, along) = (-stretch.normal, quarter_turn(stretch.normal));
        let half = stretch.length_px / 2.0;
        let slabs = [(inwards, from, to), (along, -half, half)];
        let reach = along.y.abs() * half;
        let ends = [from, to].map(|depth| stretch.at.y + inwards.y * depth);
        let top = (ends[0].min(ends[1]) - reach).ceil() as i64;
        let bottom = (ends[0].max(ends[1]) + reach).floor() as i64;
        let per_px = 1.0 / bin_px;
        let mut bins = vec![Bin::default(); ((to - from) * per_px) as usize + 1];
        for y in top..=bottom {
            let dy = y as f64 - stretch.at.y;
            let (mut left, mut right) = (f64::MIN, f64::MAX);
            for (axis, low, high) in slabs {
                let rate = 1.0 / axis.x.abs().max(1e-9).copysign(axis.x);
                let [a, b] = [low, high].map(|limit| stretch.at.x + (limit - axis.y * dy) * rate);
                (left, right) = (left.max(a.min(b)), right.min(a.max(b)));
            }
            for x in left.ceil() as i64..=right.floor() as i64 {
                let offset = Point::new(x as f64 - stretch.at.x, dy);
                let depth =
                    offset.dot(&inwards) - stretch.curvature / 2.0 * offset.dot(&along).powi(2);
                if let Some(bin) = bins.get_mut(((depth - from) * per_px) as usize)
                    && keep(stretch.at + offset)
                {
                    bin.depth_px += depth as f32;
                    bin.grey += view.grey(x, y);
                    bin.count += 1.0;
                }
            }
        }
        bins.retain(|bin| bin.count > 0.0);
        for bin in &mut bins {
            (bin.depth_px, bin.grey) = (bin.depth_px / bin.count, bin.grey / bin.count);
        }
        Self { bins }
    }

    /// The grey value at a depth. The end values go on beyond the ends.
    pub fn grey(&self, depth_px: f32) -> f32 {
        let next = self.bins.partition_point(|bin| bin.depth_px < depth_px);
        match (self.bins.get(next.wrapping_sub(1)), self.bins.get(next)) {
            (Some(a), Some(b)) => {
                a.grey + (b.grey - a.grey) * (depth_px - a.depth_px) / (b.depth_px - a.depth_px)
            }
            (a, b) => a.or(b).map_or(0.0, |bin| bin.grey),
        }
    }

    /// The mean grey values of the outermost and the innermost pixel and a half.
    pub fn ends(&self) -> [f32; 2] {
        [self.bins.first(), self.bins.last()].map(|end| {
            let depth_px = end.map_or(0.0, |bin| bin.depth_px);
            let near = (self.bins.iter()).filter(|bin| (bin.depth_px - depth_px).abs() < 1.5);
            let (sum, count) = near.fold((0.0, 0.0), |(sum, count), bin| {
                (sum + bin.grey * bin.count, count + bin.count)
            });
            sum / f32::max(count, 1.0)
        })
    }

    /// Whether the outside is at the camera's white level.
    pub fn is_clipped(&self) -> bool {
        self.ends()[0] >= WHITE
    }

    /// The steepest step within `search_px` of depth 0.
    pub fn step(&self, search_px: f64) -> Option<Step> {
        const STRIDE: f32 = 0.5;
        let (first, last) = (self.bins.first()?.depth_px, self.bins.last()?.depth_px);
        let depth = |index: usize| first + STRIDE * index as f32;
        let count = ((last - first) / STRIDE) as usize + 1;
        let greys: Vec<f32> = (0..count).map(|index| self.grey(depth(index))).collect();
        let fall = |index: usize| {
            (greys[index.saturating_sub(2)] - greys[(index + 2).min(count - 1)]) / (4.0 * STRIDE)
        };
        let peak = (0..count)
            .filter(|&index| f64::from(depth(index).abs()) <= search_px)
            .max_by(|&a, &b| fall(a).abs().total_cmp(&fall(b).abs()))?;
        let steepest = fall(peak);
        let is_flat = |&index: &usize| fall(index) / steepest < FAINTEST_SLOPE;
        let outer = (0..peak).rfind(is_flat).unwrap_or(0);
        let inner = (peak..count).find(is_flat).unwrap_or(count - 1);
        let contrast = greys[outer] - greys[inner];
        let area: f32 = greys[outer..inner].iter().map(|grey| grey - greys[inner]).sum();
        (contrast * steepest > 1e-7).then(|| Step {
            reach_px: [outer, inner].map(|index| depth(index).into()),
            middle_px: (depth(outer) + STRIDE * (area / contrast - 0.5)).into(),
            contrast: contrast.into(),
            // A Gaussian's step is √(2π) σ times its slope, and the differences add 1/3 px².
            blur_px: f64::from((contrast / steepest / 2.5).powi(2) - 0.35).max(0.25).sqrt(),
        })
    }

    /// Keeps the bins between two depths.
    pub fn trim(&mut self, [from, to]: [f64; 2]) {
        (self.bins).retain(|bin| (from..=to).contains(&bin.depth_px.into()));
    }
}

/// An edge as a profile shows it, with no model.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// The depths at which it begins and ends.
    pub reach_px: [f64; 2],
    /// The depth of its centroid.
    pub middle_px: f64,
    /// The grey value outside less that inside.
    pub contrast: f64,
    pub blur_px: f64,
}
