//! Simulators' files give the links that those simulators would use.

use affectance_model::{Link, NodeId};
use serde_json::{Value, json};

use crate::common::{fixture, listed, load, rated, read};

#[test]
fn coojas_logistic_loss_keeps_its_losses_under_any_range() {
    let text = fixture("inputs/cooja-logistic-loss.csc");
    // At 28 of 35 m the power is -98 + 30 log10(35 / 28) = -95.09 dBm, which is 4.09 dB below the inflection.
    let ratios = "1>2 0.993, 1>3 0.016, 2>1 0.993, 2>3 0.993, 3>1 0.016, 3>2 0.993";
    assert_eq!(rated(load(&text, "").network()), ratios);
    assert_eq!(rated(load(&text, "--range 35").network()), ratios);
    assert_eq!(listed(&text, "--range 28"), "1>2 2>1 2>3 3>2");
    // A draw of the noise helps a weak link. The figure is from an integration in 200,000 steps.
    let noisy = text.replace("<awgn_sigma>0.0", "<awgn_sigma>3.0");
    assert!(rated(load(noisy, "").network()).contains("1>3 0.12"));
}

#[test]
fn coojas_edges_interfere_at_ratio_0_and_work_on_their_channel() {
    for flags in ["", "--model gain"] {
        let network = read(fixture("faults/cooja-ratio0.csc"), flags).unwrap();
        let [two, three, four] = [1, 2, 3].map(NodeId::new);
        assert!(!network.graph().has_link(Link::new(three, four)));
        assert!(network.affectance(three, Link::new(two, four)) >= 1.0);
    }
    let loaded = load(fixture("faults/cooja-channel.csc"), "");
    assert_eq!(rated(loaded.network()), "1>2 0.5, 2>3 0.5");
    assert!(loaded.warnings()[0].contains("channels"));
}

#[test]
fn coojas_larger_range_is_exclusive() {
    assert_eq!(listed(&fixture("faults/cooja-exact-range.csc"), ""), "");
    let network = read(fixture("faults/cooja-exact-interference.csc"), "").unwrap();
    let [first, second, third, fourth] = [0, 1, 2, 3].map(NodeId::new);
    assert!(network.graph().has_link(Link::new(first, second)));
    assert_eq!(
        [third, fourth].map(|other| network.affectance(other, Link::new(first, second))),
        [1.0, 0.0]
    );
}

fn tsch_sim(file: Value) -> String {
    rated(load(file.to_string(), "").network())
}

#[test]
fn tsch_sim_connects_ids_and_types_with_its_defaults() {
    let types = json!([
        {"NAME": "root", "START_ID": 4, "COUNT": 1, "CONNECTIONS": [{"NODE_TYPE": "leaf", "LINK_QUALITY": 0.9}]},
        {"NAME": "leaf", "COUNT": 2, "APP_PACKETS": {"TO_ID": 4}},
    ]);
    let connections = json!([
        {"FROM_NODE_TYPE": "leaf", "TO_NODE_TYPE": "root", "RSSI": -104},
        {"FROM_ID": 5, "TO_ID": 6, "LINK_QUALITY": {"15": 1.0, "20": 0.5}},
        {"FROM_ID": 5, "TO_ID": 99},
    ]);
    let file = json!({"NODE_TYPES": types, "CONNECTIONS": connections});
    assert_eq!(tsch_sim(file), "4>5 0.9, 4>6 0.9, 5>4 1, 5>6 0.75, 6>4 1");
    let unmeasured =
        load(r#"{"CONNECTIONS": [{"FROM_ID": 1, "TO_ID": 2, "LINK_QUALITY": NaN}]}"#, "");
    assert!(unmeasured.warnings()[0].contains("taken as 1"));
}

#[test]
fn tsch_sims_models_of_distance_give_their_losses() {
    let silent = "this TSCH-Sim configuration has no signal between any two nodes";
    let apart = |metres: f64, model: &str| {
        let kind = json!({"NAME": "n", "COUNT": 2, "UDGM_RX_SUCCESS": 0.2, "CONNECTIONS": [{"NODE_TYPE": "n", "LINK_MODEL": model}]});
        let file = json!({"NODE_TYPES": [kind], "POSITIONS": [{"ID": 2, "X": metres}]});
        read(file.to_string(), "").map_or_else(|message| message, |network| rated(&network))
    };
    assert_eq!(
        [25.0, 50.0, 51.0].map(|metres| apart(metres, "UDGM")),
        ["1>2 0.8, 2>1 0.8", "1>2 0.2, 2>1 0.2", silent]
    );
    // Half of the packets arrive where the power is 4 dB above that at the range.
    assert_eq!(apart(200.0 / 10_f64.powf(4.0 / 30.0), "LogisticLoss"), "1>2 0.5, 2>1 0.5");
    assert_eq!([0.5, 200.0].map(|metres| apart(metres, "PisterHack")), ["1>2 1, 2>1 1", silent]);
    let line = json!({"POSITIONING_LAYOUT": "Line", "POSITIONING_NUM_NODES": 3});
    assert_eq!(tsch_sim(line), "1>2 0.9, 2>1 0.9, 2>3 0.9, 3>2 0.9");
}

#[test]
fn a_tsch_sim_configuration_that_fixes_no_links_or_too_many_is_refused() {
    for (file, cause) in [
        (json!({"POSITIONING_LAYOUT": "Mesh"}), "positions.json"),
        (json!({"NODE_TYPES": [{"NAME": "n", "COUNT": 1e15}]}), "65536"),
        (json!({"POSITIONING_NUM_NODES": 60_000}), "pairs"),
        (json!({"NODE_TYPES": [{"NAME": "n", "COUNT": "many"}]}), "COUNT"),
    ] {
        let message = read(file.to_string(), "").unwrap_err();
        assert!(message.replace(',', "").contains(cause), "{file}: {message}");
    }
}
