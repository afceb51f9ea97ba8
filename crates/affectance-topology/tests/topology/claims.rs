//! What a link says about itself means the same in every format, and nothing that it says is dropped in silence.

use affectance_model::{Direction, Link};
use affectance_topology::{Error, Loaded, ReadOptions, Sketch, Value, read_network};
use serde_json::json;

use crate::common::{load, rated};

/// The undirected path a, b, c in each format, where the second link has the attribute `name` with `value`.
fn in_every_format(name: &str, value: &str) -> Vec<Result<Loaded, Error>> {
    let key = format!(r#"<key id="k" for="edge" attr.name="{name}"/>"#);
    let mut files = vec![
        format!("graph {{ a -- b; b -- c [{name}=\"{value}\"] }}"),
        format!(r#"graph [ edge [ source "a" target "b" ] edge [ source "b" target "c" {name} "{value}" ] ]"#),
        format!(r#"<graphml>{key}<graph><edge source="a" target="b"/><edge source="b" target="c"><data key="k">{value}</data></edge></graph></graphml>"#),
        json!({"links": [{"source": "a", "target": "b"}, {"source": "b", "target": "c", name: value}]}).to_string(),
        json!({"links": [["a", "b"], ["b", "c", {"properties": {name: value}}]]}).to_string(),
    ];
    // A table has a cell for the first link too, and an empty ratio there would say that it was not measured.
    let first = if ["pdr", "PRR"].contains(&name) { "100%" } else { "" };
    files.push(format!("from;to;{name}\na;b;{first}\nb;c;{value}\n"));
    let read = |file: &String| {
        let mut options = ReadOptions::default();
        options.format = file.starts_with("from").then_some(affectance_topology::Format::Edges);
        read_network(file.as_bytes(), &options)
    };
    let sketched = || {
        let mut sketch = Sketch::new(Direction::Undirected);
        let [a, b, c] = ["a", "b", "c"].map(|node| sketch.node(node, &[("", 0.0); 0]).unwrap());
        sketch.link(Link::new(a, b), &[("", 0.0); 0])?;
        sketch.link_with(Link::new(b, c), &[(name, Value::Text(value.into()))])?;
        sketch.finish(&ReadOptions::default(), &[""; 0])
    };
    files.iter().map(read).chain([sketched()]).collect()
}

#[test]
fn an_attribute_means_the_same_in_tables_graph_files_and_sketches() {
    let (none, perfect, lossy) = ("", ", b>c 1, c>b 1", ", b>c 0.6, c>b 0.6");
    for (name, value, second) in [
        ("pdr", "60%", lossy),
        ("PRR", "0,6", lossy),
        ("pdr", "0", none),
        ("pdr", "NaN", none),
        ("loss", "0.4", lossy),
        ("loss", "1", none),
        ("packet_loss", "40", lossy),
        ("loss_pct", "40", lossy),
        ("loss", "40 %", lossy),
        ("quality", "0.6", lossy),
        ("lqi", "0", none),
        ("lqi", "180", perfect),
        ("status", "DOWN", none),
        ("state", "up", perfect),
        ("active", "false", none),
        ("disabled", "1", none),
        ("bidirectional", "false", ", b>c 1"),
        ("oneway", "yes", ", b>c 1"),
        ("dir", "back", ", c>b 1"),
        ("type", "HNA", none),
    ] {
        for (format, loaded) in in_every_format(name, value).into_iter().enumerate() {
            let loaded =
                loaded.unwrap_or_else(|error| panic!("{name}={value} in format {format}: {error}"));
            assert_eq!(
                rated(loaded.network()),
                format!("a>b 1, b>a 1{second}"),
                "{name}={value} in format {format}"
            );
        }
    }
}

#[test]
fn an_attribute_that_is_not_used_is_named() {
    for (name, value, is_warning) in [
        ("cost", "3", false),
        ("rssi", "40", false),
        ("type", "wifi", false),
        ("status", "planned", true),
    ] {
        for loaded in in_every_format(name, value).into_iter().map(Result::unwrap) {
            let said = if is_warning { loaded.warnings() } else { loaded.notes() }.concat();
            assert!(said.contains(&format!("{name:?}")), "{name} in {}: {said}", loaded.format());
            assert_eq!(loaded.network().graph().link_count(), 4);
        }
    }
    let either = load("graph { a -- b [loss=70]; b -- c [loss=85] }", "");
    assert!(
        either.warnings()[0].contains("dB or in percent")
            && !either.network().has_delivery_ratios()
    );
}

#[test]
fn a_ratio_that_is_no_number_or_out_of_range_is_refused() {
    for (name, value) in [("pdr", "good"), ("pdr", "-1"), ("pdr", "900"), ("packet_loss", "some")] {
        for result in in_every_format(name, value) {
            assert!(result.is_err_and(|error| error.to_string().contains(value)), "{name}={value}");
        }
    }
}

#[test]
fn a_ratio_with_a_percent_sign_is_not_divided_again() {
    assert_eq!(rated(load("from,to,pdr\na,b,60%\nb,a,90\n", "").network()), "a>b 0.6, b>a 0.9");
}

#[test]
fn rows_of_measurements_may_be_down_or_go_both_ways() {
    let text =
        "from,to,rssi,status,bidir,loss\na,b,-70,up,yes,0.1\nb,c,-70,up,no,0\nc,a,-70,down,yes,0\n";
    assert_eq!(rated(load(text, "").network()), "a>b 0.9, b>a 0.9, b>c 1");
}

#[test]
fn snr_counts_from_the_noise_and_may_be_0() {
    let expected = serde_json::to_string(
        load("from,to,rssi\na,b,-100\nb,a,-108\n", "--beta-db -15").network(),
    )
    .unwrap();
    for (text, flags) in [
        ("from,to,SNR (dB)\na,b,0\nb,a,-8\n", ""),
        ("a b 0\nb a -8\n", "--format snr"),
        ("from,to,rssi,snr\na,b,-90,0\nb,a,-90,-8\n", "--format snr"),
        ("digraph { a -> b [snr=0]; b -> a [snr=-8] }", "--model gain"),
    ] {
        let loaded = load(text, &format!("{flags} --beta-db -15"));
        assert_eq!(serde_json::to_string(loaded.network()).unwrap(), expected, "{text}");
    }
    assert!(
        crate::common::read("from,to,snr\na,b,-8\n", "--format rssi")
            .unwrap_err()
            .contains("--format snr")
    );
}

#[test]
fn a_capture_margin_is_kept_in_the_file_and_refused_where_it_has_no_meaning() {
    let text = "from,to,snr\na,b,0\nb,a,-8\n";
    let stored =
        serde_json::to_string(load(text, "--beta-db -15 --capture-db 1").network()).unwrap();
    assert_eq!(load(stored, "").network().capture_db(), Some(1.0));
    assert_eq!(load(text, "--beta-db -15").network().capture_db(), Some(6.0));
    assert!(crate::common::read(text, "--capture-db 1").unwrap_err().contains("below 0 dB"));
}
