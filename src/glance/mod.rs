//! What the network makes of the picture: where it sees drops, and how surely.
//!
//! It takes in a whole drop with its reflection and its sample, as no single edge does, but places
//! it only to about a hundredth of its width. So it proposes an outline, and judges the others.

mod cutout;
mod network;

use std::f64::consts::PI;

pub(crate) use self::cutout::Aim;
use self::network::Maps;
use crate::geometry::{Line, Point};
use crate::view::View;

/// A cutout with less probability of a drop than this is not followed up.
const FAINTEST: f64 = 0.05;
/// The likeliest few are, each for at most the second number of further cutouts.
const FOLLOWED: (usize, usize) = (3, 3);
/// No drop is so small that a cutout's pixel is less than this many of the picture's.
const SMALLEST_ZOOM: f64 = 0.25;
/// A cutout is aimed well if the drop in it asks for one within this distance.
const WELL_AIMED: f64 = 0.35;
/// A glance with this probability needs no second one.
const SURE: f64 = 0.7;
/// A contact point is placed to about this many of the cutout's pixels, and bears out another
/// one that lies within the second number.
const PLACING: (f64, f64) = (0.5, 2.3);
/// Contact points this many of a map's rows apart are half as likely as level ones.
const SKEW_ROWS: f32 = 1.3;
/// The sample's edge is within the angle of this sine of a cutout's rows, and this many of its pixels long.
const SAMPLE_EDGE: (f64, f64) = (0.3, 30.0);
/// The outline is sought along this many spokes from the middle of the base.
const SPOKES: u16 = 160;

const DEPTH: usize = 2;
const NEEDLE: usize = 3;

/// A picture, with the direction and the length in its pixels of each straight edge, the longest first.
pub(crate) struct Setting<'a> {
    pub view: View<'a>,
    pub straights: Vec<(Point, f64)>,
}

impl Setting<'_> {
    /// The direction of the sample's edge, if a straight one runs roughly along a cutout's rows.
    fn edge_along(&self, aim: &Aim) -> Option<Point> {
        let rough = aim.axis.direction;
        let (direction, _) = self.straights.iter().find(|(direction, length_px)| {
            direction.perp(&rough).abs() < SAMPLE_EDGE.0 && *length_px > SAMPLE_EDGE.1 * aim.zoom
        })?;
        Some(direction * direction.dot(&rough).signum())
    }
}

/// One cutout, as the network sees it.
#[derive(Clone)]
pub(crate) struct Glance {
    aim: Aim,
    /// The network's, with probabilities for the contact points.
    maps: Maps,
    /// In the picture, and the probability that each lies there.
    pub contacts: [Point; 2],
    pub chances: [f64; 2],
    /// That both are somewhere in the cutout.
    pub presence: f64,
}

/// Every glance at a picture.
#[derive(Default)]
pub(crate) struct Survey {
    /// Those at places where the edges suggest a drop, and those that have followed a drop to its best aim.
    pub first: Vec<Glance>,
    pub followed: Vec<Glance>,
}

impl Survey {
    /// Glances at each aim, and follows up the likeliest.
    pub fn add(&mut self, setting: &Setting, aims: &[Aim]) {
        let mut glances: Vec<Glance> = aims
            .iter()
            .map(|&aim| Glance::at(setting, aim, false))
            .collect();
        glances.sort_by(|a, b| b.presence.total_cmp(&a.presence));
        for glance in glances.iter().take(FOLLOWED.0) {
            self.followed
                .extend(glance.clone().followed(setting, &self.followed));
        }
        self.first.extend(glances);
    }

    /// The size of the cutout's pixels at the largest drop that it is sure of.
    pub fn sure_zoom(&self) -> f64 {
        let sure = self
            .followed
            .iter()
            .filter(|glance| glance.sureness() > SURE);
        sure.map(Glance::zoom).fold(0.0, f64::max)
    }
}

impl Glance {
    /// The network is not quite symmetric. So it sees the cutout `both_ways`, or else with its
    /// brighter half on the right, and a mirrored picture gives the same.
    fn at(setting: &Setting, mut aim: Aim, both_ways: bool) -> Self {
        let along = setting.edge_along(&aim);
        aim.axis.direction = along.unwrap_or(aim.axis.direction);
        let cutout = aim.cut(&setting.view);
        let lever = |pixel: usize| (2 * (pixel % cutout.width) + 1) as f32 - cutout.width as f32;
        let moment: f32 = (0..)
            .zip(cutout.values.row(1).iter())
            .map(|(pixel, grey)| grey * lever(pixel))
            .sum();
        let seen = |is_mirrored: bool| match is_mirrored {
            false => network::run(&cutout),
            true => {
                let mut maps = network::run(&cutout.mirrored()).mirrored();
                maps.values.swap_rows(0, 1);
                maps
            }
        };
        let mut maps = seen(moment < 0.0);
        if both_ways {
            maps.values = (maps.values + seen(moment >= 0.0).values) / 2.0;
        }
        let presences = [0, 1].map(|end| {
            let mut odds = maps.values.row_mut(end);
            odds.apply(|odds| *odds = odds.min(60.0).exp());
            odds /= 1.0 + odds.sum();
            f64::from(odds.sum())
        });
        if along.is_some() {
            level(&mut maps);
        }
        let mut glance = Self {
            aim,
            contacts: [0, 1].map(|end| aim.to_picture(peak(&maps, end))),
            maps,
            chances: [0.0; 2],
            presence: presences[0].midpoint(presences[1]),
        };
        glance.chances = [0, 1].map(|end| glance.chance_near(end, glance.contacts[end]));
        glance
    }

    /// Aims again and again at the drop that it shows. None if that fades, or is `known`.
    fn followed(mut self, setting: &Setting, known: &[Self]) -> Option<Self> {
        for round in 0..FOLLOWED.1 {
            (self.presence > FAINTEST).then_some(())?;
            let outline = self
                .outline(&setting.view)
                .0
                .into_iter()
                .chain(self.contacts);
            let aim = Aim::at(outline, self.base()?);
            let is_new = known
                .iter()
                .all(|other| other.aim.distance(&aim) > WELL_AIMED);
            (is_new && aim.zoom > SMALLEST_ZOOM).then_some(())?;
            let is_aimed = aim.distance(&self.aim) < WELL_AIMED;
            if is_aimed && self.sureness() > SURE {
                break;
            }
            let is_last = is_aimed || round + 1 == FOLLOWED.1;
            self = Self::at(setting, aim, is_last);
            if is_last {
                break;
            }
        }
        Some(self)
    }

    /// None if the contact points have crossed.
    pub fn base(&self) -> Option<Line> {
        let base = Line::through(self.contacts[0], self.contacts[1])?;
        (base.direction.dot(&self.aim.axis.direction) > 0.5).then_some(base)
    }

    /// The probability that both contact points are where it places them.
    pub fn sureness(&self) -> f64 {
        self.chances[0] * self.chances[1]
    }

    pub fn sd_px(&self) -> f64 {
        PLACING.0 * self.aim.zoom * self.presence / self.sureness().sqrt().max(0.3 * self.presence)
    }

    /// The probability that a contact point lies near this point.
    pub fn chance_near(&self, end: usize, point: Point) -> f64 {
        let place = self.aim.to_cutout(point);
        let near = |(cell, &chance): (usize, &f32)| {
            let square = (middle(&self.maps, cell) - place).norm_squared() / PLACING.1.powi(2);
            f64::from(chance) / (1.0 + square.powi(3))
        };
        (0..).zip(self.maps.values.row(end).iter()).map(near).sum()
    }

    /// Whether its drop stands the same way up as one that is aimed at so, and is about there.
    pub fn is_about(&self, aim: &Aim) -> bool {
        self.aim.distance(aim) < 1.5
    }

    pub fn zoom(&self) -> f64 {
        self.aim.zoom
    }

    fn between(&self, map: usize, point: Point) -> f64 {
        let size = Point::new(self.maps.width as f64, self.maps.height() as f64);
        let cell = self.aim.to_cutout(point).add_scalar(-0.5) / 2.0;
        let cell = cell.sup(&Point::zeros()).inf(&size.add_scalar(-1.001));
        let first = cell.y as usize * self.maps.width + cell.x as usize;
        let row = |first: usize| {
            let [a, b] = [first, first + 1].map(|cell| f64::from(self.maps.values[(map, cell)]));
            a + (b - a) * cell.x.fract()
        };
        row(first) + (row(first + self.maps.width) - row(first)) * cell.y.fract()
    }

    /// Where the depth passes 0 within the frame, from one contact point to the other; and whether a needle hides a part.
    pub fn outline(&self, view: &View) -> (Vec<Point>, bool) {
        let Some(base) = self.base() else {
            return (Vec::new(), false);
        };
        let zoom = self.aim.zoom;
        let crossing = |way: Point| {
            let at = |step: f64| base.to_picture(way * (step * zoom));
            // Nothing is taught of the depth next to the baseline.
            let steps = (1..120).map(f64::from).filter(|step| step * way.y > 0.7);
            let mut depths = steps.map(|step| (step, self.between(DEPTH, at(step))));
            let mut inside = depths.next().filter(|(_, depth)| *depth > 0.0)?.1;
            depths.find_map(|(step, depth)| {
                let share = depth / (std::mem::replace(&mut inside, depth) - depth);
                (depth <= 0.0).then(|| at(step + share))
            })
        };
        let radius = (self.contacts[1] - self.contacts[0]).norm() / 2.0;
        let height = crossing(Point::y()).map_or(radius, |top| base.height(top));
        let spoke = |spoke: u16| {
            let (sine, cosine) = (PI * f64::from(spoke) / f64::from(SPOKES)).sin_cos();
            crossing(Point::new(-cosine * radius, sine * height.min(radius)).normalize())
        };
        let is_in_frame = |&point: &Point| view.clearance(view.to_view(point)) > 0.0;
        let points = (1..SPOKES).filter_map(spoke).filter(is_in_frame);
        let (hidden, seen): (Vec<Point>, _) =
            points.partition(|&at| self.between(NEEDLE, at) > 0.0);
        (seen, hidden.len() > 1)
    }
}

/// Favours contact points in the same row, where the rows run along the sample's edge.
fn level(maps: &mut Maps) {
    let width = maps.width;
    let in_rows = [0, 1].map(|end| {
        let in_row = |y: usize| maps.values.view((end, y * width), (1, width)).sum();
        (0..maps.height()).map(in_row).collect::<Vec<f32>>()
    });
    for (end, own) in in_rows.iter().enumerate() {
        let support = |y: usize| {
            let near = |(other, chance): (usize, &f32)| {
                chance / (1.0 + (other.abs_diff(y) as f32 / SKEW_ROWS).powi(4))
            };
            (0..).zip(&in_rows[1 - end]).map(near).sum::<f32>() + 1e-4
        };
        let supports: Vec<f32> = (0..own.len()).map(support).collect();
        let supported: f32 = own
            .iter()
            .zip(&supports)
            .map(|(own, support)| own * support)
            .sum();
        let gain = own.iter().sum::<f32>() / (supported + 1e-30);
        for (y, support) in supports.into_iter().enumerate() {
            maps.values
                .view_mut((end, y * width), (1, width))
                .scale_mut(gain * support);
        }
    }
}

/// The middle of a map's cell, in the cutout.
fn middle(maps: &Maps, cell: usize) -> Point {
    Point::new((cell % maps.width) as f64, (cell / maps.width) as f64)
        .map(|place| 2.0 * place + 0.5)
}

/// The mean place of the probability round its peak.
fn peak(maps: &Maps, end: usize) -> Point {
    let chances = maps.values.row(end).transpose();
    let highest = middle(maps, chances.imax());
    let cells = (0..)
        .zip(&chances)
        .map(|(cell, &chance)| (middle(maps, cell), f64::from(chance)));
    let near = cells.filter(|(place, _)| (place - highest).amax() < 3.0);
    let (sum, total) = near.fold((Point::zeros(), 1e-30), |(sum, total), (place, chance)| {
        (sum + place * chance, total + chance)
    });
    sum / total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Picture;

    /// The glances that follow from one at the whole of a dark disc that is cut off by a dark floor.
    fn followed(centre_y: f64) -> Vec<Glance> {
        let grey = |pixel: u32| {
            let (x, y) = (f64::from(pixel % 500), f64::from(pixel / 500));
            let outside = ((x - 230.0).hypot(y - centre_y) - 100.0).min(250.0 - y);
            (120.0 + 100.0 * outside.tanh()) as u8
        };
        let picture = Picture::from_grey(500, 360, (0..500 * 360).map(grey).collect()).unwrap();
        let view = View::new(&picture, None).unwrap();
        let mut survey = Survey::default();
        survey.add(
            &Setting {
                view,
                straights: Vec::new(),
            },
            &[Aim::across(&view, Point::x())],
        );
        survey.followed
    }

    #[test]
    fn it_places_the_feet_of_a_cap_and_finds_none_on_a_bare_floor() {
        for centre_y in [190.0, 310.0] {
            let glance = &followed(centre_y)[0];
            assert!(glance.sureness() > 0.5);
            for (contact, x) in glance.contacts.iter().zip([150.0, 310.0]) {
                assert!((contact - Point::new(x, 250.0)).norm() < 3.0, "{contact}");
            }
        }
        assert!(followed(900.0).is_empty());
    }
}
