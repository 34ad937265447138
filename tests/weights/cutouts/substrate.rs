//! The sample: its top, which a camera sees from above, and the face under its front edge.

use crate::canvas::{Canvas, Colour, FAR, Point, cover};
use crate::chance::{Chance, Grain, ease};
use crate::room::{Ray, Room};

pub struct Substrate {
    /// Half the drop's base.
    radius: f32,
    /// How far its back edge shows above the baseline and its front edge below, and their blurs.
    pub back: (f32, f32),
    pub front: (f32, f32),
    /// The depth and the grain of its roughness and of its waves.
    reliefs: [(f32, Grain); 2],
    curvature: f32,
    /// Where it ends on each side.
    pub ends: [f32; 2],
    pub face: Colour,
}

impl Substrate {
    pub fn new(chance: &mut Chance, room: &Room, radius: f32) -> Self {
        let sine = room.elevation.sin();
        let is_black = room.is_backlit
            && room.surface.gloss[0] < 0.25
            && room.seen(room.surface.scattered).max() < 0.25;
        let [back, front] =
            [(room.surface.back, 0.07), (room.surface.front, 0.1)].map(|(reach, hidden)| {
                let blur = chance.maybe(0.8, 0.0015, 0.012)
                    * reach
                    * f32::from(sine > 0.0 || chance.has(0.4));
                let shows = reach * sine * f32::from(!is_black && !chance.has(hidden));
                (shows, blur.min(0.7 + 0.3 * shows))
            });
        let is_edge_on = back.0 + front.0 < 2.0;
        let [rough, wave] = [chance.scale(0.8, 6.0), chance.scale(10.0, 70.0)];
        let is_narrow = chance.has(0.1);
        let end = |chance: &mut Chance| {
            if is_narrow && chance.has(0.8) {
                radius * (1.0 + chance.scale(0.06, 0.8)) + 1.5
            } else {
                FAR
            }
        };
        let face = match room.is_backlit {
            true if chance.has(0.8) => room.seen(room.daylight() * chance.even(0.0, 0.5)),
            _ => chance.colour(0.0, 1.0),
        };
        Self {
            radius,
            back,
            front,
            reliefs: [
                (chance.maybe(0.3, 0.15, 1.2), chance.grain(rough, 1.0)),
                (
                    chance.maybe(0.3, 0.3, 3.5) * f32::from(is_edge_on),
                    chance.grain(wave, 1.0),
                ),
            ],
            curvature: chance.sign() * chance.maybe(0.12, 0.03, 0.3) * f32::from(is_edge_on)
                / radius,
            ends: [-end(chance), end(chance)],
            face,
        }
    }

    /// The height of its surface, which runs through both contact points.
    pub fn height(&self, x: f32) -> f32 {
        let [(rough, fine), (wave, coarse)] = self.reliefs;
        let out = x.abs() - self.radius;
        let waves =
            (coarse.along(x) - coarse.along(self.radius.copysign(x))) * ease(out / 6.0 + 0.5);
        rough * fine.along(x)
            + wave * waves
            + self.curvature * (self.radius.powi(2) - x * x).min(0.0) / 2.0
    }

    fn cover(&self, point: Point, level: f32, blur: f32) -> f32 {
        if (point.y - level) > 6.0 + 2.0 * blur && self.curvature >= 0.0 {
            return 0.0;
        }
        let beside = (point.x - self.ends[0]).min(self.ends[1] - point.x);
        cover((level + self.height(point.x) - point.y).min(beside), blur)
    }

    pub fn paint_top(&self, canvas: &mut Canvas, room: &Room) {
        let (sine, cosine) = room.elevation.sin_cos();
        let ray = Ray::new(0.0, cosine, sine);
        let light = |point: Point| {
            let sky = room.sky(Ray::new(point.x, 0.0, -point.y), ray);
            room.scattered(point) + sky * room.gloss(ray)
        };
        if self.back.0 + self.front.0 > 0.0 {
            let shows = |_, point: Point| {
                self.cover(point, self.back.0, self.back.1)
                    * f32::from(point.y > -self.front.0 - 9.0)
            };
            canvas.paint(shows, |_, point| room.seen(light(point)));
        }
    }

    /// The face, and the layers of the stage under it.
    pub fn paint_face(&self, canvas: &mut Canvas, room: &Room, chance: &mut Chance) {
        let (mut level, mut colour) = (-self.front.0, self.face);
        let is_plain = room.is_backlit && chance.has(0.7);
        let behind = canvas.pixels.clone();
        for layer in 0..1 + chance.among(if is_plain { 2 } else { 5 }) {
            let size = chance.scale(0.8, 8.0);
            let shape = chance.scale(0.4, 12.0);
            let grain = chance.grain(size * shape, size);
            let depth = chance.maybe(if is_plain { 0.1 } else { 0.5 }, 0.04, 1.2);
            let glitter = if chance.has(0.3) { 4.0 } else { 1.0 };
            let fall = chance.normal() * chance.maybe(0.4, 0.002, 0.012);
            let shade = |point: Point| {
                let texture = if depth > 0.0 {
                    depth * (glitter * grain.at(point)).clamp(-1.0, 1.0)
                } else {
                    0.0
                };
                colour.add_scalar(texture * (0.2 + colour.max() / 2.0) + fall * (point.y - level))
            };
            let is_air = layer == 1 && self.front.0 == 0.0 && chance.has(0.25);
            canvas.paint(
                |_, point| self.cover(point, level, self.front.1),
                |index, point| if is_air { behind[index] } else { shade(point) },
            );
            level -= chance.scale(1.5, 40.0);
            colour = chance.colour(0.0, if is_plain { 0.4 } else { 1.0 });
        }
        if self.ends != [-FAR, FAR] && chance.has(0.5) {
            let level = -self.front.0 - chance.scale(3.0, 30.0);
            canvas.paint(|_, point| cover(level - point.y, 0.5), |_, _| self.face);
        }
    }
}
