//! The record and the trace of one drop.

use super::balance;
use super::camera::{Camera, Scale};
use super::lean::{Lean, Sides};
use super::sight::Sight;
use super::verdict::{self, Evidence, ModelError, Trust};
use crate::analysis::comparison::compare_with_known;
use crate::analysis::record::{Measurement, Record, Status, TiltSource, Trace};
use crate::conditions::{Conditions, Tilt};
use crate::fit::{Fits, OutlineFit, ShapeFit};
use crate::geometry::{Line, Point};
use crate::physics::Model;
use crate::physics::units::Dose;
use crate::optics::Support;
use crate::vision::Sighting;

/// None if the outline gives no angles.
pub(super) fn measure(
    sighting: &Sighting,
    camera: &Camera,
    conditions: &Conditions,
    model: Model,
) -> Option<Measurement> {
    let seen = camera.squared(&sighting.outline);
    let optics = sighting.optics;
    let sight = Sight::new(conditions, &seen, optics.elevation);
    let outline = sight.section(&seen);
    let fit = OutlineFit::new(&outline, model)?;
    let free = fit.under_free_gravity();
    let lean = Lean::new(conditions, &outline.baseline, &fit.contacts, free.of(model));
    let held = lean
        .filter(|lean| lean.source != TiltSource::Fit)
        .map(|lean| fit.under(lean.pull()));
    let fits = held.as_ref().unwrap_or(&free);

    let sides = Sides::of(&outline.baseline);
    let mut record = Record {
        status: Status::Ok,
        tilt_deg: lean.map(|lean| lean.tilt_deg),
        tilt_sd_deg: lean
            .filter(|_| conditions.tilt == Some(Tilt::Fit))
            .map(|lean| lean.tilt_sd_deg),
        tilt_source: lean.map(|lean| lean.source),
        downhill: lean.map(|lean| sides.side(lean.downhill_end)),
        scale_px_per_mm: camera.scale.map(|scale| scale.px_per_mm),
        density_kg_m3: conditions.density_kg_m3,
        ambient_density_kg_m3: conditions.ambient_density_kg_m3,
        known_surface_tension_mn_m: conditions.known_surface_tension_mn_m,
        dosed_volume_ul: conditions.dosed_volume_ul,
        encoding: Some(optics.encoding),
        edge_shift_px: Some(optics.shift_px),
        elevation_deg: sight.elevation_deg(),
        ..Record::default()
    };
    let mut trace = trace(sighting, &outline.baseline, camera, &fit, lean);
    enter_outline(
        &mut record,
        &trace,
        &fit,
        sides,
        conditions.bubble == Some(true),
    );

    let evidence = Evidence {
        sighting,
        conditions,
        outline: &fit,
        lean,
        model,
        fit: fits.of(model),
        free: free.of(model),
    };
    let trust = verdict::judge(&mut record, &evidence);
    enter_fits(&mut record, fits, model, trust, camera.scale);
    verdict::refuse_impossible_tension(&mut record);
    compare_with_known(&mut record);
    // A needle holds part of the weight, and a cropped drop hides its contact line.
    if let Some(lean) = lean.filter(|_| !sighting.pierced && sighting.support != Support::Frame) {
        balance::enter_ratio(&mut record, &fit.contacts, &lean, camera.scale);
    }

    if let Some(shape) = fits.of(model).filter(|_| trust >= Trust::Shape) {
        let placed = |local| camera.to_picture(outline.baseline.to_picture(local));
        trace.profile = sides.arrange(shape.profile().into_iter().map(placed).collect());
        trace.residuals_px = sides.arrange(shape.residuals_px.clone());
    }
    Some(Measurement {
        record,
        trace: Some(trace),
    })
}

/// What is drawn of any drop, whether or not a model fits it. `baseline` is in square pixels.
fn trace(
    sighting: &Sighting,
    baseline: &Line,
    camera: &Camera,
    fit: &OutlineFit,
    lean: Option<Lean>,
) -> Trace {
    let sides = Sides::of(baseline);
    let direction = |local: Point| {
        camera
            .to_picture(baseline.to_picture(local) - baseline.origin)
            .normalize()
    };
    let tangent = |end: usize| {
        let (sine, cosine) = fit.contacts[end].angle_deg.to_radians().sin_cos();
        direction(Point::new(if end == 0 { cosine } else { -cosine }, sine))
    };
    let contacts = fit
        .contacts
        .map(|contact| baseline.to_picture(Point::new(contact.x_px, 0.0)));
    let down = lean.map(|lean| direction(Point::new(lean.down().x, -lean.down().y)));
    Trace {
        outline: sides.arrange(sighting.outline.points.clone()),
        residuals_px: Vec::new(),
        profile: Vec::new(),
        contacts: sides.arrange(contacts.map(|point| camera.to_picture(point))),
        tangents: sides.arrange([0, 1].map(tangent)),
        gravity: down.unwrap_or(Point::y()),
        needle: camera.needle,
    }
}

/// Enters what needs no model. A bubble's angles are given through the liquid around it.
fn enter_outline(record: &mut Record, trace: &Trace, fit: &OutlineFit, sides: Sides, bubble: bool) {
    [record.left_x_px, record.right_x_px] = trace.contacts.map(|point| Some(point.x));
    [record.left_y_px, record.right_y_px] = trace.contacts.map(|point| Some(point.y));
    let contacts = sides.arrange(fit.contacts);
    let angles = contacts.map(|end| {
        if bubble {
            180.0 - end.angle_deg
        } else {
            end.angle_deg
        }
    });
    [record.theta_left_deg, record.theta_right_deg] = angles.map(Some);
    [record.theta_left_sd_deg, record.theta_right_sd_deg] =
        contacts.map(|end| Some(end.angle_sd_deg));
    record.theta_min_deg = Some(angles[0].min(angles[1]));
    record.theta_max_deg = Some(angles[0].max(angles[1]));
    let sizes_px = [fit.contacts[1].x_px - fit.contacts[0].x_px, fit.height_px()];
    [record.base_width_px, record.height_px] = sizes_px.map(Some);
    [record.base_width_mm, record.height_mm] =
        sizes_px.map(|px| Some(px / record.scale_px_per_mm?));
}

/// Enters as much of the fits as is trusted. Their residuals are always given.
fn enter_fits(record: &mut Record, fits: &Fits, model: Model, trust: Trust, scale: Option<Scale>) {
    let density_difference = record
        .density_kg_m3
        .zip(record.ambient_density_kg_m3)
        .map(|(a, b)| a - b);
    let volume_ul = |fit: &ShapeFit| Some(fit.volume_px3 / scale?.px_per_mm.powi(3));
    let tension = |fit: &ShapeFit| {
        let dose = Dose {
            volume_ul: volume_ul(fit)?,
            base_width_mm: 2.0 * fit.radius_px / scale?.px_per_mm,
            density_difference_kg_m3: density_difference?,
        };
        (trust >= Trust::Tension && fit.bond > 0.0).then(|| dose.surface_tension_mn_m(fit.bond))
    };

    if let Some(linear) = &fits.linear {
        record.linear_rms_px = Some(linear.rms_px);
        if trust >= Trust::Shape && linear.converged {
            record.linear_theta0_deg = Some(linear.theta0_deg);
            record.linear_bond = Some(linear.bond).filter(|bond| *bond >= 0.0);
            record.linear_surface_tension_mn_m = tension(linear);
        }
    }
    let Some(fit) = fits.of(model) else { return };
    record.model = Some(model);
    record.fit_rms_px = Some(fit.rms_px);
    if trust < Trust::Shape {
        return;
    }
    let model_error = ModelError::of(model, fit);
    record.theta0_deg = Some(fit.theta0_deg);
    record.theta0_sd_deg = Some(fit.theta0_sd_deg.hypot(model_error.theta0_deg));
    // A Bo below zero is noise: gravity has left no trace in the shape.
    record.bond = Some(fit.bond).filter(|bond| *bond >= 0.0);
    record.bond_sd = record
        .bond
        .map(|bond| fit.bond_sd.hypot(model_error.share * bond));
    record.volume_ul = volume_ul(fit).filter(|_| trust >= Trust::Volume);
    record.surface_tension_mn_m = tension(fit);
    // γ goes as the inverse square of the scale.
    record.surface_tension_sd_mn_m = tension(fit).zip(scale).map(|(tension, scale)| {
        tension
            * fit
                .tension_sd_share
                .hypot(model_error.share)
                .hypot(2.0 * scale.sd_share)
    });
}
