//! `--tsch` and `export`.

use std::collections::{BTreeMap, BTreeSet};

use affectance::Network;
use affectance_testkit::{fixtures, oracle};
use serde_json::{Value, json};

use crate::{Desk, number, stderr};

const PATH: &str = "a b\nb c\nc d\n";

/// The rows of a table of cells whose names need no quotes.
fn rows(table: &str) -> Vec<BTreeMap<&str, &str>> {
    let mut lines = table.lines().map(|line| line.split(','));
    let header = lines.next().unwrap();
    lines.map(|cells| header.clone().zip(cells).collect()).collect()
}

/// Plays one packet from node 0 by the cells alone, with every cell for sending on the air.
fn reached(network: &Network, cells: &[BTreeMap<&str, &str>]) -> usize {
    let node = |cell: &BTreeMap<&str, &str>| network.graph().node(cell["node"]).unwrap();
    let slotframe: u64 = cells[0]["slotframe"].parse().unwrap();
    let mut holders = BTreeSet::from([affectance::NodeId::new(0)]);
    for slot in 0..100 * slotframe {
        let (offset, age) = ((slot % slotframe).to_string(), (slot / slotframe).to_string());
        let doing = |action: &'static str| {
            cells
                .iter()
                .filter(|cell| cell["slot_offset"] == offset)
                .filter(move |cell| cell["action"] == action)
        };
        let senders: Vec<_> = doing("send").map(node).collect();
        let carriers: Vec<_> = doing("send").filter(|cell| cell["age"] == age).map(node).collect();
        assert!(carriers.iter().all(|carrier| holders.contains(carrier)));
        for link in oracle::heard(network, &senders) {
            if carriers.contains(&link.sender())
                && doing("listen").any(|cell| node(cell) == link.receiver())
            {
                holders.insert(link.receiver());
            }
        }
    }
    holders.len()
}

#[test]
fn the_cells_of_a_pipeline_deliver_on_radios_that_lock() {
    let desk = Desk::new();
    for name in ["sinr-32", "sinr-64", "trees-64", "disk-hop3-64"] {
        let (file, network) =
            (format!("@networks/{name}.json"), fixtures::network(&format!("networks/{name}.json")));
        let made = desk.json(&format!("schedule {file} --tsch --effort 0.2 -o s.json"));
        let exported = desk.json(&format!("export {file} s.json --to cells -o c.csv"));
        assert_eq!(number(&made["slotframe"]), number(&made["period"]) + 1.0);
        assert!(
            (number(&exported["mean_duty_cycle"]) - number(&made["mean_duty_cycle"])).abs() < 1e-9
        );

        let (table, count) = (desk.read("c.csv"), network.graph().node_count());
        let cells = rows(&table);
        assert_eq!(reached(&network.with_lock(-5.0).unwrap_or(network), &cells), count, "{name}");
        let places: BTreeSet<_> =
            cells.iter().map(|cell| (cell["node"], cell["slot_offset"])).collect();
        let shared = cells.iter().filter(|cell| cell["action"] == "shared");
        assert_eq!(places.len(), cells.len());
        assert_eq!(
            shared
                .filter(|cell| made["period"] == cell["slot_offset"].parse::<u64>().unwrap())
                .count(),
            count
        );

        let time_sources: BTreeMap<_, _> =
            cells.iter().map(|cell| (cell["node"], cell["time_source"])).collect();
        for &first in time_sources.keys() {
            let chain = std::iter::successors(Some(first), |node| time_sources.get(node).copied());
            assert!(chain.take(count + 1).any(|node| node == "0"), "{name}: {first}");
        }
    }
}

#[test]
fn the_slotframe_of_each_kind_of_plan_visits_every_channel_and_is_remembered() {
    let desk = Desk::new();
    desk.write("path.txt", PATH);
    for command in
        ["schedule", "frame --sources a,d", "frame --protocol repair --sources a,d --effort 0.1"]
    {
        for (hopping, factors) in
            [("11,12,13,14", &[2][..]), ("11,12,13,14,15,16", &[2, 3]), ("11,12,13,14,15", &[5])]
        {
            let made =
                desk.json(&format!("{command} path.txt --tsch --hopping {hopping} -o p.json"));
            let slotframe = made["slotframe"].as_u64().unwrap();
            assert!(
                factors.iter().all(|factor| !slotframe.is_multiple_of(*factor)),
                "{command}: {made}"
            );
            let exported = desk.json("export path.txt p.json --to contiki-ng -o p.h");
            assert_eq!(exported["hopping"].to_string(), format!("[{hopping}]"));
            assert_eq!(desk.json("verify path.txt p.json")["slotframe"], slotframe);
        }
    }
    let fixed = desk.run("schedule path.txt --tsch --period 3 -o p.json");
    assert!(fixed.status.success() && stderr(&fixed).contains("--period 4"), "{}", stderr(&fixed));
}

#[test]
fn the_shared_slot_costs_throughput_and_only_a_plan_with_it_has_version_2() {
    let desk = Desk::new();
    desk.write("path.txt", PATH);
    for (flag, version, slots) in [("", 1, 4.0), ("--tsch", 2, 5.0)] {
        desk.json(&format!("frame path.txt --sources a --period 4 {flag} -o f.json"));
        assert_eq!(
            serde_json::from_str::<Value>(&desk.read("f.json")).unwrap()["version"],
            version
        );
        desk.write("one.json", desk.read("f.json").replace(r#""phases":"#, r#""unknown":"#));
        desk.refuses("verify path.txt one.json", &["unknown"]);
        let run =
            desk.json("simulate path.txt --protocol flood --frame f.json --slots 1e4 --rate 1");
        assert!((number(&run["throughput"]) - 1.0 / slots).abs() < 0.002, "{run}");
    }
}

#[test]
fn an_invalid_plan_or_a_useless_option_leaves_the_output_as_it_was() {
    let desk = Desk::new();
    let schedule = |period: Value, slots: Value| {
        json!({"format": "affectance-schedule", "version": 1, "source": "a", "period": period, "slots": slots}).to_string()
    };
    let along = json!([["a"], ["b"], ["c"]]);
    desk.write("path.txt", PATH)
        .write("out", "good")
        .write("addresses.csv", "a,1\nb,2\nc,3\nd,4\n");
    desk.write("good.json", schedule(json!(4), along.clone()))
        .write("single.json", schedule(Value::Null, along.clone()));
    desk.write("bad.json", schedule(json!(2), along));
    assert_eq!(desk.run("export path.txt bad.json --to cells -o out").status.code(), Some(1));
    for (rest, cause) in [
        ("single.json --to cells", "--tsch"),
        ("good.json --to cells --addresses addresses.csv", "--addresses"),
        ("good.json --to tsch-sim --payload-bytes 9", "--payload-bytes"),
        ("good.json --to contiki-ng --payload-bytes 104", "103"),
        ("good.json --to cells --coordinator x", "\"x\""),
    ] {
        desk.refuses(&format!("export path.txt {rest} -o out"), &[cause]);
    }
    assert_eq!(desk.read("out"), "good");
    assert!(stderr(&desk.run("export path.txt good.json --to cells")).contains("without --tsch"));
}

#[test]
fn addresses_come_from_a_table_and_each_fault_in_it_is_named() {
    let desk = Desk::new();
    desk.write("path.txt", PATH).json("schedule path.txt --tsch -o s.json");
    let export = "export path.txt s.json --to contiki-ng --addresses t.csv -o p.h";
    for header in ["", "node,address\n"] {
        desk.write("t.csv", format!("{header}d,00:04\nc,00:03\nb,00:02\nother,00:09\na,ab:01\n"))
            .json(export);
        assert!(
            desk.read("p.h").contains(r#"{"a", 0, {0xab, 0x01},"#)
                && desk.read("p.h").contains(r#"{"d", 0, {0x00, 0x04},"#)
        );
    }
    desk.write("t.csv", "MAC address,node\n4,a\n3,b\n2,c\n1,d\n").json(export);
    assert!(desk.read("p.h").contains(r#"{"a", 4,"#));
    for (table, cause) in [
        ("a,1\nb,2\nc,3\n", "\"d\" has no address"),
        ("a,1\nb,2\nc,3\nd,3\n", "\"c\" and \"d\""),
        ("a,1\nb,2\nc,3\nd,00:04\n", "\"d\""),
        ("a,1\nb,2\nc,3\nd,0\n", "line 4"),
        ("a,1\nb,2\nc,3\nd,4\nb,5\n", "second address"),
    ] {
        desk.write("t.csv", table).refuses(export, &[cause]);
    }
}

#[test]
fn a_node_with_more_cells_than_the_stacks_default_is_named() {
    let desk = Desk::new();
    desk.write("star.txt", (0..40).map(|leaf| format!("hub leaf{leaf}\n")).collect::<String>());
    let leaves: Vec<String> = (0..40).map(|leaf| format!("leaf{leaf}")).collect();
    desk.json(&format!(
        "frame star.txt --tsch --effort 0 --sources {} -o f.json",
        leaves.join(",")
    ));
    let said = stderr(&desk.run("export star.txt f.json --to cells"));
    assert!(said.contains("\"hub\"") && said.contains("TSCH_SCHEDULE_CONF_MAX_LINKS"), "{said}");
}

#[test]
fn names_stay_text_in_each_kind_of_export() {
    let desk = Desk::new();
    let names = ["\"); evil(); /*", "*/ ??/\n#error\\", "=1+1", "\u{2028}`${x}`"];
    let links: Vec<&[&str]> = names.windows(2).collect();
    let network = json!({"format": "affectance-network", "version": 1, "nodes": names, "links": links, "model": {"kind": "radio"}});
    desk.write("n.json", network.to_string()).json("schedule n.json --tsch -o s.json");
    let exported = |kind: &str| {
        desk.json(&format!("export n.json s.json --to {kind} -o out"));
        desk.read("out")
    };

    let header = exported("contiki-ng");
    assert!(
        header.is_ascii() && ["evil(", "??/", "#error"].iter().all(|code| !header.contains(code))
    );
    assert!(header.contains(r#""\042\051\073 evil\050\051\073 \057\052""#));

    let script = exported("tsch-sim");
    let data = script.lines().last().unwrap().strip_prefix("return installPlan(state, ").unwrap();
    let data: Value = serde_json::from_str(data.strip_suffix(");").unwrap()).unwrap();
    assert!(
        (0..names.len()).all(|place| data["motes"][place]["name"] == names[place])
            && !script.contains('\u{2028}')
    );

    let cells = exported("cells");
    assert!(cells.contains("\n'=1+1,") && cells.contains("\n\"\"\"); evil(); /*\","));
}
