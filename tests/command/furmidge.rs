//! Tilt series, from pictures, videos and tables.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_4;

use image::GrayImage;
use serde_json::Value;

use crate::lab::{Lab, assert_near, blank, csv_rows, repository};

/// 25 µL of water at 60 px/mm.
const KNOWN: &str = "--liquid water --volume 25 --scale 60";

/// Renders the drop under a level camera, with its rear `rear_px` along a plate whose pivot lies
/// neither under the drop nor on the plate. Returns the picture and the predicted shape.
fn level_view(lab: &Lab, tilt_deg: f64, width_mm: f64, rear_px: f64) -> (GrayImage, Value) {
    let offset_px = rear_px + 30.0 * width_mm - 150.0;
    let shape = format!("shape {KNOWN} --base-width {width_mm} --tilt {tilt_deg} --format jsonl");
    let draw =
        format!("--draw .view.png --overwrite --size 640x560 --noise 1.5 --offset {offset_px}");
    let truth = lab
        .run(&format!("{shape} {draw}"))
        .expect(0)
        .rows()
        .remove(0);
    (
        image::open(lab.path(".view.png")).unwrap().into_luma8(),
        truth,
    )
}

fn states(series: &Value) -> String {
    let frames = series["frames"].as_array().unwrap().iter();
    frames
        .map(|frame| &frame["state"].as_str().unwrap_or("-")[..1])
        .collect()
}

#[test]
fn a_plate_that_turns_under_a_level_camera_gives_states_roll_off_and_k() {
    for mirrored in [false, true] {
        let lab = Lab::new();
        let mut last_held = Value::Null;
        let later = [(4.57, 0.0), (4.65, 0.0), (4.65, 12.0), (4.65, 50.0)];
        for (step, (width_mm, rear_px)) in (0..).zip([(4.5, 0.0); 5].into_iter().chain(later)) {
            let (mut picture, truth) = level_view(&lab, f64::from(4 * step), width_mm, rear_px);
            if mirrored {
                image::imageops::flip_horizontal_in_place(&mut picture);
            }
            // The names say nothing of the tilt or the order.
            lab.save(&format!("in/{}.png", step * 4 % 9), &picture);
            last_held = if rear_px == 0.0 { truth } else { last_held };
        }
        let [series] = &lab
            .run(&format!("furmidge in {KNOWN} --format jsonl"))
            .expect(0)
            .rows()[..]
        else {
            panic!("one folder is one series");
        };
        assert_eq!(states(series), "pppppffss");
        assert_near(series, "front_moves_deg", 20.0, 0.1);
        assert_near(series, "roll_off_deg", 28.0, 0.1);
        assert_near(
            series,
            "advancing_deg",
            last_held["theta_downhill_deg"].as_f64().unwrap(),
            0.5,
        );
        assert_near(
            series,
            "receding_deg",
            last_held["theta_uphill_deg"].as_f64().unwrap(),
            0.5,
        );
        assert_near(series, "retention_factor", FRAC_PI_4, 0.015);
        assert_near(series, "surface_tension_mn_m", 72.74, 0.4);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_film_of_a_turning_plate_keeps_moving_frames_out_of_k() {
    let lab = Lab::new();
    let frame = |index: u32| match f64::from(index) {
        60.0.. => GrayImage::from_pixel(640, 560, [200].into()),
        index => level_view(&lab, index / 2.0, 4.5, 6.0 * (index - 49.0).max(0.0)).0,
    };
    lab.save_video("ramp.mp4", (0..64).map(frame));
    let ran = lab.run(&format!(
        "furmidge ramp.mp4 {KNOWN} --fps 2 --format jsonl --out out"
    ));
    let series = &ran.expect(0).rows()[0];
    assert_eq!(states(series), "p".repeat(50) + &"s".repeat(10) + "----");
    assert_near(series, "roll_off_deg", 25.0, 0.1);
    assert_near(series, "retention_factor", FRAC_PI_4, 0.02);
    let rows = lab.json("out/results.json");
    assert!(
        rows[40]["surface_tension_mn_m"].is_number() && rows[55]["surface_tension_mn_m"].is_null()
    );
    assert_near(&rows[55], "left_speed_mm_s", 0.2, 0.01);
}

#[test]
fn nothing_is_said_of_the_tension_of_a_moving_drop() {
    let lab = Lab::new();
    lab.save_stack("film.tif", crate::lab::film(12));
    let known = "--tilt 20 --scale 40 --density 998 --surface-tension 20";
    let rows = lab
        .run(&format!("analyze film.tif {known} --fps 1 --format jsonl"))
        .expect(0)
        .rows();
    let [resting, moving] =
        [&rows[2], &rows[10]].map(|row| format!("{} {}", row["warnings"], row["message"]));
    assert!(
        resting.contains("tension_mismatch") && resting.contains("known one"),
        "{resting}"
    );
    assert!(
        moving.contains("moving") && !moving.contains("mismatch") && !moving.contains("known one"),
        "{moving}"
    );
}

#[test]
fn saved_results_give_the_same_series_as_their_pictures() {
    let lab = Lab::new();
    let mut command = lab.command("furmidge --format jsonl --out out --overlays none");
    let ran = crate::lab::Ran::from(
        command
            .arg(repository("sample_images/series"))
            .output()
            .unwrap(),
    );
    let series = &ran.expect(0).rows()[0];
    assert_eq!(states(series), "ppppppppfffss");
    assert_near(series, "retention_factor", FRAC_PI_4, 0.01);
    assert_eq!(&lab.json("out/furmidge.json")[0], series);
    assert_eq!(
        csv_rows(&lab.read("out/furmidge_frames.csv"))[12]["state"],
        "sliding"
    );
    for table in ["results.csv", "results.json"] {
        let again = lab
            .run(&format!("furmidge out/{table} --format jsonl"))
            .expect(0);
        assert_eq!(&again.rows()[0], series, "{table}");
    }
    // Half the tension would need twice the k to hold the same drop.
    let halved = lab.run("furmidge out/results.csv --surface-tension 36.37 --format jsonl");
    assert_near(
        &halved.expect(0).rows()[0],
        "retention_factor",
        2.0 * FRAC_PI_4,
        0.02,
    );
}

#[test]
fn a_drop_that_leaves_the_picture_rolls_off_at_the_first_empty_one() {
    let lab = Lab::new();
    lab.save("in/15deg.png", &crate::lab::drop_at(0));
    lab.save("in/20deg.png", &crate::lab::drop_at(0));
    lab.save("in/25deg.png", &blank());
    let ran = lab
        .run("furmidge in --name-pattern {tilt}deg --format jsonl")
        .expect(1);
    assert!(ran.stderr.contains("25deg.png is left out"));
    assert_near(&ran.rows()[0], "roll_off_deg", 25.0, 0.0);
}

/// Another instrument's table of two drops of water that obey the relation with k = 0.7.
fn foreign_table(with_positions: bool) -> String {
    let positions = if with_positions {
        ",left_x_mm,right_x_mm"
    } else {
        ""
    };
    let mut table = format!(
        "series,tilt_deg,theta_left_deg,theta_right_deg,base_width_mm,dosed_volume_ul{positions}\n"
    );
    for (volume_ul, way) in [(20.0, 1.0), (30.0, -1.0)] {
        for (step, (rear, front)) in
            (0..).zip([(0.0, 4.0); 4].into_iter().chain([(0.0, 4.2), (1.0, 5.2)]))
        {
            let tilt_deg = way * f64::from(5 * step);
            let pull = 997.0e-9 * volume_ul * 9.80665 * tilt_deg.to_radians().sin();
            let retention = pull / (0.7 * 0.0728 * (front - rear) * 1e-3);
            let [left, right] = [0.5, -0.5].map(|share| (share * retention).acos().to_degrees());
            table += &format!(
                "{volume_ul} µL,{tilt_deg},{left:.2},{right:.2},{},{volume_ul}",
                front - rear
            );
            if with_positions {
                let [left, right] = if way > 0.0 {
                    [rear, front]
                } else {
                    [-front, -rear]
                };
                table += &format!(",{left},{right}");
            }
            table += "\n";
        }
    }
    table
}

#[test]
fn another_instruments_table_gives_a_k_for_each_series_and_a_pooled_one() {
    let lab = Lab::new();
    for (with_positions, expected) in [(true, "ppppfs"), (false, "ppppff")] {
        lab.write("t.csv", foreign_table(with_positions));
        let call = "furmidge t.csv --density 998.2 --surface-tension 72.8";
        let all = lab.run(&format!("{call} --format jsonl")).expect(0).rows();
        for (series, way) in all.iter().zip([1.0, -1.0]) {
            assert_eq!(states(series), expected);
            assert_near(series, "front_moves_deg", way * 20.0, 0.0);
            assert_eq!(
                series["roll_off_deg"].as_f64(),
                with_positions.then_some(way * 25.0)
            );
            assert_near(series, "retention_factor", 0.7, 0.002);
            assert_near(series, "pooled_retention_factor", 0.7, 0.002);
        }
        let rows = csv_rows(&lab.run(&format!("{call} --format csv")).expect(0).stdout);
        assert_eq!(
            (all.len(), rows.len(), &*rows[1]["series"]),
            (2, 2, "30 µL")
        );
        let text = lab.run(call).expect(0).stdout;
        assert!(
            text.contains("Pooled over 2 series")
                && text.lines().all(|line| line.chars().count() <= 100)
        );
    }
    let series = &lab.run("furmidge t.csv --format jsonl").expect(0).rows()[0];
    assert!(
        series["retention_factor"].is_null()
            && series["verdict"].as_str().unwrap().contains("--liquid")
    );
}

#[test]
fn a_tables_name_can_give_its_volume() {
    let lab = Lab::new();
    let table = foreign_table(false).replace("dosed_volume_ul", "remark");
    lab.write("20uL.csv", table);
    let call = "furmidge 20uL.csv --density 998.2 --surface-tension 72.8 --format jsonl";
    let ran = lab.run(&format!("{call} --name-pattern {{volume}}uL"));
    assert_near(&ran.expect(0).rows()[0], "retention_factor", 0.7, 0.002);
}

#[test]
fn a_table_with_the_name_of_a_result_is_never_replaced() {
    let lab = Lab::new();
    lab.write("out/furmidge.csv", foreign_table(true));
    lab.write("t.csv", foreign_table(false));
    lab.run("furmidge out/furmidge.csv --out out --overwrite")
        .expect_refusal("is an input");
    lab.run("furmidge t.csv --out out")
        .expect_refusal("--overwrite");
    assert_eq!(lab.read("out/furmidge.csv"), foreign_table(true));
}

/// A lab with the stored results of a series of water drops in `t.csv`, after `edit`.
fn lab_with_results(edit: impl Fn(&mut BTreeMap<String, String>)) -> Lab {
    let stored = std::fs::read_to_string(repository("tests/data/runs/format_1/results.csv"));
    let mut rows = csv_rows(&stored.unwrap());
    rows.iter_mut().for_each(edit);
    let lab = Lab::new();
    let mut table = csv::Writer::from_path(lab.path("t.csv")).unwrap();
    table.write_record(rows[0].keys()).unwrap();
    for row in rows {
        table.write_record(row.values()).unwrap();
    }
    lab
}

#[test]
fn an_edit_that_spoils_a_saved_row_is_refused_by_its_cell() {
    for (column, text) in [
        ("status", "good"),
        ("warnings", "dust"),
        ("bond", "#REF!"),
        ("scale_px_per_mm", "80"),
    ] {
        let lab = lab_with_results(|row| {
            if row["file"] == "9deg.jpg" {
                row.insert(column.into(), text.into());
            }
        });
        lab.run("furmidge t.csv")
            .expect_refusal(&format!("t.csv: row 4, column '{column}'"));
    }
}

#[test]
fn deleting_columns_does_not_turn_a_fitted_tension_into_a_known_one() {
    let gone = ["status", "warnings", "known_surface_tension_mn_m"];
    let lab = lab_with_results(|row| row.retain(|name, _| !gone.contains(&name.as_str())));
    let ran = lab.run("furmidge t.csv --format jsonl").expect(0);
    assert_eq!(ran.rows()[0]["retention_basis"], "fitted_bond");
    assert!(ran.stderr.contains("warnings is gone"));

    let kept = "tilt_deg theta_left_deg theta_right_deg surface_tension_mn_m";
    let lab = lab_with_results(|row| row.retain(|name, _| kept.split(' ').any(|it| it == name)));
    assert!(
        lab.run("furmidge t.csv")
            .expect(0)
            .stderr
            .contains("k tests nothing")
    );
}

#[test]
fn a_new_liquid_replaces_that_of_saved_results() {
    let lab = lab_with_results(|_| ());
    let series = |liquid: &str| {
        let ran = lab.run(&format!("furmidge t.csv --liquid {liquid} --format jsonl"));
        ran.expect(0).rows().remove(0)
    };
    assert_near(&series("water"), "surface_tension_mn_m", 72.74, 0.3);
    // k goes as the density over the tension.
    let factor = FRAC_PI_4 * (1260.1 / 64.11) / (997.0 / 72.74);
    let glycerol = series("glycerol");
    assert_near(&glycerol, "retention_factor", factor, 0.02);
    assert!(glycerol["surface_tension_mn_m"].is_null());
}

#[test]
fn a_liquid_in_a_tables_name_is_taken_at_the_tables_temperature() {
    let lab = Lab::new();
    let table = foreign_table(false).replace('\n', ",80\n");
    lab.write("water.csv", table.replacen(",80\n", ",temperature_c\n", 1));
    let rows = |flag| {
        lab.run(&format!("furmidge water.csv {flag} --format jsonl"))
            .expect(0)
            .rows()
    };
    assert_eq!(rows("--name-pattern {liquid}"), rows("--liquid water"));
}

#[test]
fn saved_results_keep_the_series_of_one_folder_apart() {
    let lab = Lab::new();
    for name in ["a_15deg", "a_20deg", "b_15deg", "b_20deg"] {
        lab.save(&format!("in/{name}.png"), &crate::lab::drop_at(0));
    }
    let call = "furmidge in --name-pattern {series}_{tilt}deg --out out --overlays none";
    let first = lab.run(&format!("{call} --format jsonl")).expect(0).rows();
    assert_eq!(first.len(), 2);
    assert_eq!(
        lab.run("furmidge out/results.csv --format jsonl")
            .expect(0)
            .rows(),
        first
    );
}

#[test]
fn a_row_with_no_tilt_does_not_hide_the_roll_off() {
    let lab = lab_with_results(|row| {
        if row["file"] == "9deg.jpg" {
            row.insert("tilt_deg".into(), String::new());
        }
    });
    let series = &lab.run("furmidge t.csv --format jsonl").expect(0).rows()[0];
    assert_near(series, "roll_off_deg", 33.0, 0.0);
    assert!(
        series["verdict"]
            .to_string()
            .contains("1 frame with no tilt")
    );
}

#[test]
fn a_saved_row_with_one_side_hidden_shows_its_other_angle_and_has_no_state() {
    let lab = Lab::new();
    let stored = std::fs::read(repository("tests/data/runs/format_1/results.json")).unwrap();
    let mut rows: Value = serde_json::from_slice(&stored).unwrap();
    crate::lab::hide_right_side(&mut rows[3]);
    lab.write("rows.json", rows.to_string());
    let text = lab.run("furmidge rows.json --out out").expect(0).stdout;
    let line = text.lines().find(|line| line.starts_with("15deg")).unwrap();
    let words = Vec::from_iter(line.split_whitespace()).join(" ");
    assert_eq!(words, "15deg.jpg 15.0 88.20 - - - one side hidden");

    let series = &lab
        .run("furmidge out/results.csv --format jsonl")
        .expect(0)
        .rows()[0];
    assert_near(series, "retention_factor", FRAC_PI_4, 0.01);
    let frame = &series["frames"][2];
    assert_near(frame, "theta_uphill_deg", 88.2, 0.01);
    assert!(frame["theta_right_deg"].is_null() && frame["state"].is_null());
}
