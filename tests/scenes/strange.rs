//! No picture and no hint causes a panic, a NaN, or an angle outside 0° to 180°.

use fastrand::Rng;
use rayon::prelude::*;
use tiltdrop::{Conditions, Model, Picture, Status, Tilt, measure};

use crate::canvas::{Canvas, ellipse, rectangle};

/// Blobs, bars, rings, stripes and noise, in a frame of any small size.
fn picture(rng: &mut Rng) -> (Picture, [f64; 2]) {
    let [width, height] = [0; 2].map(|_| {
        if rng.u8(..8) == 0 {
            rng.usize(1..8)
        } else {
            rng.usize(8..260)
        }
    });
    let size = [width as f64, height as f64];
    let mut canvas = Canvas::new(width, height);
    for _ in 0..rng.usize(..7) {
        let [x, y, a, b] = [0, 1, 0, 1].map(|axis| size[axis] * rng.f64());
        let corners = match rng.u8(..4) {
            0 => rectangle((-1.0, 999.0), (y, 999.0)),
            1 => (0..3)
                .map(|_| (size[0] * rng.f64(), size[1] * rng.f64()))
                .collect(),
            _ => ellipse((x, y), (a / 2.0, b / 2.0)),
        };
        let (shade, pitch) = (rng.f64().powi(3), rng.f64());
        let ripple = if rng.u8(..6) == 0 { 0.5 } else { 0.0 };
        canvas.fill(&corners, |p| {
            shade + ripple * (pitch * (p.0 - x).hypot(p.1 - y)).sin()
        });
    }
    let noise = [0.0, 3.0, 20.0, 255.0][rng.usize(..4)];
    let light = canvas.develop(0.1 + 2.0 * rng.f64());
    let values = light
        .iter()
        .map(|light| (230.0 * light + noise * (rng.f32() - 0.5)) as u8);
    (
        Picture::from_grey(width, height, values.collect()).unwrap(),
        size,
    )
}

#[test]
fn strange_pictures_give_sound_records() {
    let count = std::env::var("STRANGE_PICTURES").map_or(600, |text| text.parse().unwrap());
    let measured = (0..count).into_par_iter().filter(|&seed: &u64| {
        let mut rng = Rng::with_seed(seed);
        let (picture, size) = picture(&mut rng);
        let mut conditions = Conditions::default();
        let places = [0, 1, 0, 1].map(|axis| size[axis] * rng.f64());
        match rng.u8(..9) {
            0 => conditions.baseline = Some(places),
            1 => conditions.contact_points = Some(places),
            2 => conditions.roi = Some(places),
            3 => conditions.tilt = Some(Tilt::Fit),
            4 => conditions.tilt = Some(Tilt::Degrees(360.0 * rng.f64() - 180.0)),
            5 => conditions.needle_diameter_mm = Some(0.5),
            _ => conditions.scale_px_per_mm = Some(50.0),
        }
        conditions.density_kg_m3 = Some(1000.0);
        let records = measure(&picture, &conditions, Model::Exact);
        for record in &records {
            let text = format!("{record:?}");
            assert!(
                !text.contains("NaN") && !text.contains("inf)"),
                "seed {seed}: {text}"
            );
            let angles = [
                record.theta_left_deg,
                record.theta_right_deg,
                record.theta0_deg,
                record.tilt_deg.map(f64::abs),
            ];
            assert!(
                angles
                    .iter()
                    .flatten()
                    .all(|angle| (0.0..=180.0).contains(angle)),
                "seed {seed}: {text}"
            );
            assert_eq!(
                record.status == Status::Failed,
                record.theta_left_deg.or(record.theta_right_deg).is_none(),
                "seed {seed}: {text}"
            );
        }
        records[0].status != Status::Failed
    });
    // Enough of them look like drops for the fit to be tried as well.
    assert!(measured.count() as u64 > count / 20);
}
