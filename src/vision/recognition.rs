//! The network's part in a search: where it glances, what it proposes, and what it says of a drop.

use super::baselines::Baseline;
use super::choice::Reading;
use super::contour::Contour;
use super::search::{self, Search};
use super::{Edges, Hints, lines};
use crate::geometry::{Line, Point};
use crate::glance::{Aim, Glance, Setting, Survey};
use crate::optics::Support;

/// Besides the likely drops and the whole frame, it aims at this many readings and this many arcs.
const OTHER_AIMS: (usize, usize) = (5, 4);
/// Beside a sure drop, a reading is worth a glance from these log-odds and this many times its size on.
const RIVAL: (f64, f64) = (-3.0, 1.4);
/// A glance proposes its drop from this probability on.
const LEAST_SURENESS: f64 = 0.05;

/// What the glances say of one drop.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recognition {
    /// The probability that there is one about there, and that its contact points are these.
    pub presence: f64,
    pub agreement: f64,
    /// How surely there is a larger one, and by what logarithm.
    pub overshadowing: f64,
}

impl Recognition {
    pub const FULL: Self = Self {
        presence: 1.0,
        agreement: 1.0,
        overshadowing: 0.0,
    };

    pub fn of(reading: &Reading, contacts: [Point; 2], survey: &Survey) -> Self {
        let aim = reading.aim();
        let (mut own, others): (Vec<_>, Vec<_>) = survey
            .followed
            .iter()
            .partition(|glance| glance.is_about(&aim));
        // A drop that the frame cuts gives no aim to follow.
        if own.is_empty() || reading.sketch.hidden_end.is_some() {
            own.extend(survey.first.iter().filter(|glance| glance.is_about(&aim)));
        }
        let most = |glances: &[&Glance], of: &dyn Fn(&Glance) -> f64| {
            glances.iter().map(|glance| of(glance)).fold(1e-9, f64::max)
        };
        let seen = || (0..2).filter(|&end| reading.sketch.hidden_end != Some(end));
        Self {
            presence: most(&own, &|glance| {
                glance.presence * 2.0 / seen().count() as f64
            }),
            agreement: most(&own, &|glance| {
                seen()
                    .map(|end| glance.chance_near(end, contacts[end]))
                    .product()
            }),
            overshadowing: most(&others, &|glance| {
                glance.sureness() * (glance.zoom() / aim.zoom).ln()
            }),
        }
    }
}

/// Glances at some readings. If they are to give the picture's first drop, then also at whatever
/// else may be one: beside a sure drop, only at what is larger.
pub(super) fn survey<'a>(
    search: &Search,
    readings: impl Iterator<Item = &'a Reading>,
    is_first: bool,
) -> Survey {
    let (edges, mut survey, mut aims) = (&search.edges, Survey::default(), Vec::new());
    let (view, zoom) = (edges.view, edges.view.factor as f64);
    let straights = (edges.straights.iter())
        .map(|edge| (edge.line.direction, zoom * edge.places.len() as f64))
        .collect();
    let setting = Setting { view, straights };
    add_new(&mut aims, readings.map(Reading::aim), usize::MAX);
    survey.add(&setting, &aims);
    let (known, sure_zoom) = (aims.len(), survey.sure_zoom());
    if is_first {
        let mut ranked: Vec<&Reading> = search.readings.iter().collect();
        ranked.sort_by(|a, b| b.odds.total_cmp(&a.odds));
        let is_rival = |reading: &&Reading| {
            sure_zoom == 0.0 || reading.odds > RIVAL.0 && reading.aim().zoom > RIVAL.1 * sure_zoom
        };
        add_new(
            &mut aims,
            ranked.into_iter().filter(is_rival).map(Reading::aim),
            OTHER_AIMS.0,
        );
    }
    if is_first && sure_zoom == 0.0 {
        let sides = [Point::x(), Point::y(), -Point::x(), -Point::y()];
        add_new(
            &mut aims,
            sides.into_iter().map(|side| Aim::across(&view, side)),
            sides.len(),
        );
        add_new(&mut aims, at_arcs(edges), OTHER_AIMS.1);
    }
    survey.add(&setting, &aims[known..]);
    survey
}

fn add_new(aims: &mut Vec<Aim>, more: impl Iterator<Item = Aim>, most: usize) {
    let limit = aims.len().saturating_add(most);
    for aim in more {
        if aims.iter().all(|known| known.distance(&aim) > 1.0) {
            aims.push(aim);
        }
        if aims.len() == limit {
            break;
        }
    }
}

/// At each arc, as a part of a drop that stands along one of the picture's main directions.
fn at_arcs<'a>(edges: &'a Edges) -> impl Iterator<Item = Aim> + 'a {
    let directions = lines::directions(&edges.straights, 4);
    edges.arcs.iter().filter_map(move |arc| {
        let points: Vec<Point> = arc
            .edgels
            .iter()
            .map(|edgel| edges.view.to_picture(edgel.at))
            .collect();
        let chord = Line::through(points[0], points[points.len() - 1])?;
        let along = |direction: &&Point| direction.dot(&chord.direction).abs();
        let nearest = directions
            .iter()
            .max_by(|a, b| along(a).total_cmp(&along(b)))?;
        let direction = nearest * nearest.dot(&chord.direction).signum();
        let aim = Aim::at(points.into_iter(), Line { direction, ..chord });
        Some(Aim {
            zoom: 1.5 * aim.zoom,
            ..aim
        })
    })
}

/// A glance's drop as a reading; none if it is too unlikely, or the hints rule it out.
pub(super) fn proposal(glance: &Glance, edges: &Edges, hints: &Hints) -> Option<Reading> {
    (glance.sureness() > LEAST_SURENESS).then_some(())?;
    let (view, base) = (&edges.view, glance.base()?);
    let (outline, pierced) = glance.outline(view);
    let corners = [&glance.contacts[..1], &outline, &glance.contacts[1..]].concat();
    let corners: Vec<Point> = corners
        .into_iter()
        .map(|point| view.to_view(point))
        .collect();
    let widest_px = 6.0 * glance.zoom() / view.factor as f64;
    let points = spaced(&corners, widest_px.max(2.0));
    (points.len() > 10).then_some(())?;
    let contour = Contour {
        pierced,
        ..Contour::of(points)
    };
    let line = Line {
        origin: view.to_view(base.origin),
        ..base
    };
    let mut reading = search::weigh(
        &contour,
        vec![Baseline {
            line,
            is_frame: false,
        }],
        edges,
        hints,
    )
    .pop()?;
    reading.is_glanced = true;
    if reading.sketch.support != Support::Hint {
        // A straight edge may have turned the baseline. It then keeps nearer to the surer foot.
        let (sketch, [first, last]) = (&mut reading.sketch, glance.contacts);
        let [of_first, of_last] = glance.chances.map(|chance| (1.05 - chance).powi(-2));
        let origin = first.lerp(&last, of_last / (of_first + of_last));
        let line = Line {
            origin,
            ..sketch.baseline
        };
        sketch.baseline.origin = line.nearest(base.origin);
        sketch.contacts_x = glance
            .contacts
            .map(|contact| sketch.baseline.to_local(contact).x);
        (sketch.sd_px, sketch.support) = (glance.sd_px(), Support::Glance);
    }
    Some(reading)
}

/// Points a pixel apart along a polygon, but for its sides that are longer than `widest`.
fn spaced(corners: &[Point], widest: f64) -> Vec<Point> {
    let (mut points, mut next) = (Vec::new(), 0.0);
    for [a, b] in corners
        .array_windows()
        .filter(|[a, b]| (b - a).norm() < widest)
    {
        let length = (b - a).norm();
        while next < length {
            points.push(a.lerp(b, next / length));
            next += 1.0;
        }
        next -= length;
    }
    points
}
