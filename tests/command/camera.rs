//! The encoding, the elevation and the apex: as flags, and as fields of saved results.

use serde_json::{Value, json};

use crate::lab::{Lab, repository};

#[test]
fn the_flags_are_settings_of_either_command() {
    let lab = Lab::with_pictures(1);
    for command in ["analyze", "furmidge"] {
        let call =
            format!("{command} in --out {command} --overlays none --elevation 0 --apex 80,50.5");
        lab.run(&format!("{call} --encoding sRGB")).expect(0);
        let settings = &lab.json(&format!("{command}/run.json"))["settings"];
        assert_eq!(
            json!(["encoding", "elevation_deg", "apex"].map(|name| &settings[name])),
            json!(["srgb", 0.0, [80.0, 50.5]])
        );
        lab.run(&format!("{call} --resume"))
            .expect_refusal("encoding was \"srgb\", and is now not given");
    }
}

#[test]
fn a_wrong_value_is_refused_with_what_would_do() {
    let lab = Lab::with_pictures(1);
    for (flag, words) in [
        ("--encoding h264", "write auto, linear, srgb, or a gamma"),
        ("--encoding 0.45", "from 1 to 3"),
        ("--encoding nan", "from 1 to 3"),
        ("--elevation -2", "in degrees, from 0 to 15"),
        ("--apex 1,2,3", "two numbers in pixels"),
        ("--apex 1,inf", "cannot be right"),
    ] {
        lab.run(&format!("analyze in {flag}")).expect_refusal(words);
    }
}

#[test]
fn furmidge_reads_back_every_field_also_after_a_spreadsheet() {
    let lab = Lab::new();
    let stored = std::fs::read(repository("tests/data/runs/format_1/results.json")).unwrap();
    let mut rows: Vec<Value> = serde_json::from_slice(&stored).unwrap();
    let added = |index: usize| {
        let encoding = ["linear", "srgb", "2.2", "2"][index % 4];
        json!({
            "encoding": encoding, "edge_shift_px": -0.25, "elevation_deg": 2.5,
            "elevation_sd_deg": 0.5, "theta_mean_deg": 96.5, "hinted": index > 4,
            "substrate_radius_px": -1500.5,
        })
    };
    for (index, row) in rows.iter_mut().enumerate() {
        for (field, value) in added(index).as_object().unwrap() {
            row[field] = value.clone();
        }
    }
    lab.write("rows.json", json!(rows).to_string());
    lab.run("furmidge rows.json --out first").expect(0);
    let saved = lab.read("first/results.csv");
    let german = saved.replace(',', ";").replace('.', ",");
    lab.write(
        "german.csv",
        german.replace("true", "WAHR").replace("false", "FALSCH"),
    );
    for table in ["first/results.json", "first/results.csv", "german.csv"] {
        let ran = lab
            .run(&format!("furmidge {table} --out again --overwrite"))
            .expect(0);
        assert!(!ran.stderr.contains("not read"), "{}", ran.stderr);
        let again = lab.json("again/results.json");
        for index in 0..rows.len() {
            for (field, value) in added(index).as_object().unwrap() {
                assert_eq!(&again[index][field], value, "{field} in {table}");
            }
        }
    }
}
