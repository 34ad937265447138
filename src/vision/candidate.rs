//! One arc, taken through measuring, placing and judging as a drop.

use super::arcs::Arc;
use super::figure::Figure;
use super::silhouette::Silhouette;
use super::tail::{DEEP_LEVEL, PALE_LEVEL, USUAL_LEVEL};
use crate::view::View;
use super::{Hints, NoDrop, Sighting, Support, baseline, verdict};
use crate::geometry::Point;

/// A possible drop, in the picture's coordinates.
pub(super) struct Candidate {
    pub sighting: Sighting,
    pub polarity: f64,
    pub contrast: f64,
    /// The summed contrast along the outline, lessened by each thing that speaks against it.
    pub score: f64,
    /// The least and the greatest x of the outline on its baseline.
    pub extent: [f64; 2],
    pub height: f64,
    /// 1 at the limit of what a liquid's outline shows.
    pub roughness: f64,
    /// It stands on a long straight edge, or is reflected parallel to one.
    pub grounded: bool,
    underside: bool,
    grey: bool,
    smooth: f64,
}

impl Candidate {
    /// Measures an arc of `coarse`, or says what it is if not a drop on a substrate. If
    /// `thorough`, a result that is in any doubt is tried again in other ways.
    pub fn examine(
        arc: &Arc,
        coarse: &View,
        hints: &Hints,
        thorough: bool,
    ) -> Result<Self, NoDrop> {
        let usual = Self::at_level(arc, coarse, hints, USUAL_LEVEL)?;
        let sure = usual.sighting.doubt.is_none();
        let is_broken = usual.smooth < 0.95;
        if sure && !usual.underside && !usual.grey && !is_broken
            || usual.roughness > 1.0
            || !thorough
        {
            return Ok(usual);
        }
        // The tails may have turned away from a reflection, along a grey band or across a fade, or
        // into a glint at the edge.
        let levels = [
            (DEEP_LEVEL, !usual.underside),
            (PALE_LEVEL, usual.underside || is_broken || !sure),
        ];
        let others = levels.into_iter().filter(|&(_, worth)| worth);
        let mut others =
            others.filter_map(|(share, _)| Self::at_level(arc, coarse, hints, share).ok());
        let is_better = |other: &Self| match [other, &usual].map(|drop| drop.sighting.support) {
            [Support::Reflection, Support::Reflection] if sure => other.score > 1.05 * usual.score,
            [Support::Reflection, _] => other.score > 0.8 * usual.score,
            [Support::Edge, Support::Edge] => {
                is_broken && other.smooth > 0.99 && other.score > usual.score
            }
            _ => false,
        };
        Ok(others.find(is_better).unwrap_or(usual))
    }

    fn at_level(arc: &Arc, coarse: &View, hints: &Hints, share: f64) -> Result<Self, NoDrop> {
        let silhouette = Silhouette::measure(arc, coarse, share).ok_or(NoDrop::BareStage)?;
        let base = baseline::choose(&silhouette, hints)?;
        let figure = Figure::cut(silhouette, base).ok_or(NoDrop::BareStage)?;
        if let Some(cause) = verdict::refusal(&figure) {
            return Err(cause);
        }
        let doubt = verdict::doubt(&figure);
        let factor = figure.silhouette.gauge.view.factor as f64;
        Ok(Self {
            sighting: Sighting {
                outline: figure.outline(),
                support: figure.base.support,
                doubt,
                pierced: arc.pierced,
                saturated: figure.saturated, optics: None, substrate_radius_px: None,
            },
            polarity: arc.polarity,
            contrast: figure.silhouette.contrast,
            score: verdict::score(&figure, doubt.is_some()) * arc.prior(),
            extent: figure.extent.map(|x| x * factor),
            height: figure.height * factor,
            roughness: figure.roughness,
            grounded: figure.base.is_grounded(),
            underside: figure.base.underside,
            grey: figure.base.grey,
            smooth: figure.smooth,
        })
    }

    /// Whether a point of the picture lies in the box round the drop, or round its reflection.
    pub fn covers(&self, point: Point) -> bool {
        let local = self.sighting.outline.baseline.to_local(point);
        let margin = 3.0 + 0.02 * self.width();
        (self.extent[0] - margin..self.extent[1] + margin).contains(&local.x)
            && local.y.abs() < self.height + margin
    }

    /// Whether another candidate is clearly smaller, and lies above this one's base and under its top.
    pub fn encloses(&self, other: &Self) -> bool {
        let middle = other.middle();
        other.width() < 0.8 * self.width()
            && other.score < 3.0 * self.score
            && self.sighting.outline.baseline.height(middle) > 0.0
            && other
                .contacts()
                .into_iter()
                .chain([middle])
                .all(|point| self.covers(point))
    }

    /// Marks it as lying inside something larger, of which it is most likely a part.
    pub fn demote(&mut self) {
        self.score *= 0.2;
        self.sighting
            .doubt
            .get_or_insert("it lies inside a larger rounded shape");
    }

    fn width(&self) -> f64 {
        self.extent[1] - self.extent[0]
    }

    /// The point halfway along the outline.
    pub fn middle(&self) -> Point {
        let points = &self.sighting.outline.points;
        points[points.len() / 2]
    }

    /// Height over width.
    pub fn aspect(&self) -> f64 {
        self.height / self.width()
    }

    /// The contact points in the picture.
    pub fn contacts(&self) -> [Point; 2] {
        let outline = &self.sighting.outline;
        outline
            .contacts_x
            .map(|x| outline.baseline.to_picture(Point::new(x, 0.0)))
    }
}
