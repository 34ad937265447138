//! All that a picture holds besides the drop and the sample.

use crate::canvas::{Canvas, Colour, FAR, HEIGHT, Point, WIDTH, cover, ellipse};
use crate::chance::{Chance, ease};
use crate::room::{Ray, Room};
use crate::shapes::top;

/// The wall or the lamp, and blurred things before it.
pub fn backdrop(canvas: &mut Canvas, room: &Room, chance: &mut Chance) {
    let ray = Ray::new(0.0, room.elevation.cos(), -room.elevation.sin());
    let sky = |point: Point| room.sky(Ray::new(point.x, 0.0, point.y), ray);
    canvas.paint(|_, _| 1.0, |_, point| room.seen(sky(point)));
    let brightest = if room.is_backlit { 0.6 } else { 1.0 };
    for _ in 0..chance.among(6) * usize::from(chance.has(0.22)) {
        let centre = Point::new(chance.even(-90.0, 90.0), chance.even(0.0, 80.0));
        let size = Point::new(
            chance.scale(4.0, 50.0),
            if chance.has(0.5) {
                FAR
            } else {
                chance.scale(4.0, 50.0)
            },
        );
        let (blur, colour, share) = (
            chance.scale(0.7, 8.0),
            chance.colour(0.0, brightest),
            chance.even(0.2, 0.9),
        );
        let depth =
            |point: Point| (1.0 - (point - centre).component_div(&size).norm()) * size.min();
        canvas.paint(|_, point| share * cover(depth(point), blur), |_, _| colour);
    }
}

/// The round opening of a furnace or a lens, through which all is seen.
pub fn port(canvas: &mut Canvas, span: f32, colour: Colour, chance: &mut Chance) {
    let radius = span * chance.scale(0.62, 2.0);
    let room = radius - 0.55 * span;
    let centre = Point::new(
        chance.even(-0.5, 0.5) * room,
        chance.even(-0.3, 0.6) * room + 0.1 * span,
    );
    let blur = chance.scale(0.3, 8.0).min(room / 2.0);
    canvas.paint(
        |_, point| cover((point - centre).norm() - radius, blur),
        |_, _| colour,
    );
}

/// A needle from its tip upwards. Returns each pixel's depth in it.
pub fn needle(
    canvas: &mut Canvas,
    tip: Point,
    half: f32,
    room: &Room,
    chance: &mut Chance,
) -> Vec<f32> {
    let axis = Point::new(chance.normal() * chance.maybe(0.4, 0.02, 0.4), 1.0).normalize();
    let side = Point::new(axis.y, -axis.x) * half;
    let depths = canvas.depths(&[
        tip - side,
        tip - side + axis * FAR,
        tip + side + axis * FAR,
        tip + side,
    ]);
    let own = if room.is_backlit {
        room.seen(room.daylight() * chance.even(0.0, 0.4))
    } else {
        chance.colour(0.0, 1.0)
    };
    let (glint, place, blur) = (
        chance.maybe(0.4, 0.1, 0.7),
        chance.even(-0.5, 0.5),
        chance.maybe(0.2, 0.2, 1.0),
    );
    let shade = |point: Point| {
        own.add_scalar(
            glint * ease(1.0 - 2.0 * ((point - tip).dot(&side) / (half * half) - place).abs()),
        )
    };
    canvas.paint(
        |index, _| cover(depths[index], blur),
        |_, point| shade(point),
    );
    depths
}

/// Dust in the air, and crumbs on a sample whose height is given.
pub fn dirt(canvas: &mut Canvas, colour: Colour, height: impl Fn(f32) -> f32, chance: &mut Chance) {
    let colour = if chance.has(0.7) {
        colour
    } else {
        chance.colour(0.0, 1.0)
    };
    let is_dust = chance.has(0.4);
    for _ in 0..=chance.among(6) {
        let x = chance.even(-80.0, 80.0);
        let centre = Point::new(
            x,
            if is_dust {
                chance.even(-20.0, 70.0)
            } else {
                height(x)
            },
        );
        let size = chance.scale(0.4, 2.2);
        canvas.fill(
            &ellipse(centre, size * chance.even(0.8, 2.0), size, 1.0),
            colour,
            0.0,
        );
    }
    if chance.has(0.25) {
        let (x, size) = (
            chance.sign() * chance.even(68.0, 90.0),
            chance.even(5.0, 18.0),
        );
        let centre = Point::new(x, height(x));
        canvas.fill(
            &ellipse(centre, size, chance.scale(4.0, 70.0), chance.even(0.1, 1.0)),
            colour,
            0.3,
        );
    }
}

/// What other programs draw over a picture: a baseline, tangents, a fitted curve and text.
pub fn markup(canvas: &mut Canvas, outline: &[Point], chance: &mut Chance) {
    let last = outline.len() - 1;
    let (radius, top) = (outline[last].x, top(outline));
    let shift = Point::y() * chance.normal() * 0.3;
    let reach = radius * chance.scale(1.0, 4.0);
    let tangent = |end: Point, next: Point, chance: &mut Chance| {
        let way = ((next - end).normalize() + Point::new(chance.normal(), chance.normal()) * 0.06)
            * chance.even(10.0, 45.0);
        vec![end - way * chance.maybe(0.5, 0.3, 1.0), end + way]
    };
    let round = (radius * radius + top.y * top.y) / (2.0 * top.y);
    let wider = round * chance.even(0.9, 3.0);
    let osculating = |end: Point, next: Point| {
        let way = (next - end).normalize();
        ellipse(
            end + Point::new(way.y, -way.x) * wider * -end.x.signum(),
            wider,
            wider,
            1.0,
        )
    };
    let figures = [
        (
            0.65,
            vec![vec![shift - Point::x() * reach, shift + Point::x() * reach]],
        ),
        (0.35, vec![outline.to_vec()]),
        (
            0.5,
            vec![
                tangent(outline[0], outline[2], chance),
                tangent(outline[last], outline[last - 2], chance),
            ],
        ),
        (
            0.25,
            vec![ellipse(Point::new(0.0, top.y - round), round, round, 1.0)],
        ),
        (
            0.1,
            vec![
                osculating(outline[0], outline[2]),
                osculating(outline[last], outline[last - 2]),
            ],
        ),
        (
            0.15,
            vec![
                ellipse(outline[0], 1.0, 1.0, 1.0),
                ellipse(outline[last], 1.0, 1.0, 1.0),
            ],
        ),
        (0.1, vec![vec![top, Point::new(top.x, 0.0)]]),
    ];
    for (probability, lines) in figures {
        let (ink, width) = (
            Colour::from_fn(|_, _| chance.among(2) as f32),
            chance.scale(0.25, 2.2),
        );
        if chance.has(probability) {
            lines
                .iter()
                .for_each(|line| canvas.stroke(line, width, ink));
        }
    }
}

/// A line of scribbled letters.
pub fn text(canvas: &mut Canvas, chance: &mut Chance) {
    let (size, ink) = (
        chance.scale(3.0, 14.0),
        Colour::repeat(chance.among(2) as f32),
    );
    let start = canvas.point_of(chance.among(WIDTH * HEIGHT));
    for letter in 0..2 + chance.among(6) {
        let corner = start + Point::x() * (0.8 * size * letter as f32);
        let mut knot = |_| {
            corner + Point::new(0.3 * chance.among(3) as f32, 0.5 * chance.among(3) as f32) * size
        };
        let strokes: Vec<Point> = (0..5).map(&mut knot).collect();
        let round = ellipse(
            corner + Point::new(0.3, 0.5) * size,
            0.3 * size,
            0.5 * size,
            1.0,
        );
        canvas.stroke(
            if chance.has(0.3) { &round } else { &strokes },
            size / 8.0,
            ink,
        );
    }
}
