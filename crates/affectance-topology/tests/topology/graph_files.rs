//! Node-link JSON, GraphML and GML, and round trips through the writers.

use std::fs;
use std::io::Write;

use affectance_model::{
    Direction, Graph, GraphBuilder, Link, NamedSchedule, Network, Schedule, verify,
};
use affectance_testkit::networks::{graphs, networks, source};
use affectance_testkit::prove;
use affectance_topology::*;
use proptest::prelude::*;

fn read(text: &str) -> Result<Loaded, Error> {
    read_network(text.as_bytes(), &ReadOptions::default())
}

fn links(text: &str) -> String {
    let loaded = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let graph = loaded.network().graph();
    let arrow = if graph.direction() == Direction::Directed { ">" } else { "-" };
    graph
        .edges()
        .map(|link| format!("{}{arrow}{}", graph.name(link.sender()), graph.name(link.receiver())))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn node_link_json_in_its_dialects() {
    let cases = [
        (
            r#"{"nodes":[{"id":1},{"id":"2"},{"id":1}],"edges":[{"source":"1","target":2.0},{"source":2,"target":9}]}"#,
            "1-2 2-9",
        ),
        (
            r#"{"directed":true,"graph":{},"nodes":[{"id":"a","w":NaN},{"id":"NaN"}],"links":[{"source":"NaN","target":"a"}]}"#,
            "NaN>a",
        ),
        (
            r#"{"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}],"links":[{"source":0,"target":2}]}"#,
            "a-c",
        ),
        (r#"{"nodes":[{"name":"a"},{"name":"a"}],"links":[{"source":0,"target":1}]}"#, "0-1"),
        (r#"{"nodes":[{"id":2},{"id":0},{"id":1}],"links":[{"source":2,"target":1}]}"#, "2-1"),
        (
            r#"{"version":1,"batadv":{"nodes":[{"id":"aa:01"},{"id":"aa:02"}],"links":[{"source":1,"target":0}]}}"#,
            "aa:01-aa:02",
        ),
        (
            r#"{"nodes":[{"node_id":"c0ffee"},{"node_id":"beef"}],"links":[{"source":"beef","target":"c0ffee"}]}"#,
            "c0ffee-beef",
        ),
        (
            r#"{"type":"NetworkCollection","collection":[{"type":"NetworkGraph","version":"0.6","nodes":[],"links":[{"source":"a","target":"b","cost":1}]}]}"#,
            "a-b",
        ),
        (
            r#"{"nodes":[{"id":[0,0]},{"id":[0,1]}],"links":[{"source":[0,0],"target":[0,1]}]}"#,
            "[0,0]-[0,1]",
        ),
        (
            r#"{"elements":{"nodes":[{"data":{"id":"a"}}],"edges":[{"data":{"source":"a","target":"b"}}]}}"#,
            "a-b",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(links(text), expected);
    }
}

#[test]
fn graphml_in_its_dialects() {
    let wrap = |inside: &str| {
        format!(
            "<?xml version=\"1.0\"?>\n<!DOCTYPE graphml SYSTEM \"graphml.dtd\">\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">{inside}</graphml>"
        )
    };
    let cases = [
        (
            r#"<graph edgedefault="undirected"><edge source="a" target="b"/><node id="b"/><node id="a"/><edge source="b" target="a"/></graph>"#,
            "b-a",
        ),
        (
            r#"<graph edgedefault="directed"><edge source="a" target="b"/><edge source="b" target="c" directed="false"/></graph>"#,
            "a>b b>c c>b",
        ),
        (
            r#"<graph><node id="g"><graph><node id="g::a"/></graph></node><node id="&lt;b"/><edge source="g::a" target="&lt;b"/></graph>"#,
            "g::a-<b",
        ),
    ];
    for (inside, expected) in cases {
        assert_eq!(links(&wrap(inside)), expected);
    }
    let latin = b"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><node id='\xb3'/></graph></graphml>";
    assert!(
        read_network(&latin[..], &ReadOptions::default())
            .unwrap()
            .network()
            .graph()
            .node("ł")
            .is_ok()
    );
}

#[test]
fn gml_in_its_dialects() {
    let cases = [
        (
            "Creator \"x [\"\ngraph\n[\n node [ id 0 label \"Z&#235; &amp; co\" ] node [ id 4 label \"b\" graphics [ x 1 y 2 ] ]\n edge [ source 0 target 4 ] ]",
            "Zë & co-b",
        ),
        (
            "# note\ngraph [ directed 1 node [ id 1 label \"x\" ] node [ id 2 label \"x\" ] edge [ source 2 target 1 ] edge [ source 2 target 3 ] ]",
            "2>1 2>3",
        ),
        ("graph[node[id 1 label \"2\"]edge[source 1 target 2]]", "1-2"),
    ];
    for (text, expected) in cases {
        assert_eq!(links(text), expected);
    }
}

#[test]
fn broken_files_are_refused_with_cause_and_place() {
    let ours = r#"{"format":"affectance-network","nodes":["a"],"links":[],"#;
    let cases = [
        (format!(r#"{ours}"model":{{"kind":"laser","new":1}},"version":4}}"#), "version 4"),
        (
            format!(
                "{ours}\"version\":1,\n\"model\":{{\"kind\":\"matrix\",\"entries\":[[\"a\",\"a\",\"a\",NaN]]}}}}"
            ),
            "line 2: NaN",
        ),
        (r#"{"nodes":["a"],"links":[],"model":{"kind":"radio"}}"#.into(), "\"format\" is missing"),
        (r#"{"format":"affectance-schedule","version":1}"#.into(), "affectance-schedule"),
        (r#"{"nodes":[],"links":[{"source":1}]}"#.into(), "link 1"),
        ("{\"nodes\":[\n{\"id\":1},\n".into(), "line 3"),
        (format!("{{\"links\":{}", "[".repeat(100_000)), "nesting"),
        (
            format!(
                "<graphml><graph>{}{}</graph></graphml>",
                "<a>".repeat(100_000),
                "</a>".repeat(100_000)
            ),
            "nesting",
        ),
        (format!("graph [ {}", "a [ ".repeat(100_000)), "nesting"),
        ("<!DOCTYPE g [<!ENTITY a \"b\">]><graphml/>".into(), "entity"),
        (
            "<graphml>\n<graph>\n<edge source='a'/></graph></graphml>".into(),
            "line 3: <edge> has no target",
        ),
        ("<graphml><graph/><graph/></graphml>".into(), "2 graphs"),
        ("<graphml><graph><hyperedge/></graph></graphml>".into(), "hyperedges"),
        ("graph [\nnode [ label \"a\" ]\n]".into(), "line 2: this record has no id"),
        ("graph [ node [ id 1 ]".into(), "ends inside"),
    ];
    for (text, cause) in cases {
        let message = read(&text).map(|loaded| loaded.format()).unwrap_err().to_string();
        assert!(message.contains(cause), "{cause}: {message}");
    }
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn our_json_and_graphml_round_trip() {
    prove(networks(16), &[], |case, _| {
        let json = written(|output| write_json(output, &case.0));
        prop_assert_eq!(written(|output| write_json(output, read(&json)?.network())), json);
        let loaded = read(&written(|output| write_graphml(output, case.graph())))?;
        let (graph, back) = (case.graph(), loaded.network().graph());
        prop_assert!(back.links().eq(graph.links()));
        prop_assert!(graph.nodes().all(|node| (back.name(node), back.position(node))
            == (graph.name(node), graph.position(node))));
        Ok(())
    });
}

#[test]
fn awkward_names_survive_every_format() {
    let names = proptest::collection::vec("[a-cé<=#'\"&,;\\[\\\\][a-cé<>&'\" ,;#\\\\\t]{0,6}", 12);
    prove((graphs(12), names), &[], |(shape, names), _| {
        let mut builder = GraphBuilder::new();
        for node in shape.nodes() {
            builder.add_node(&format!("{}{}", names[node.index()], node.index()))?;
        }
        let graph = builder
            .build(Direction::Undirected)?
            .with_links(Direction::Undirected, &shape.edges().collect::<Vec<_>>())?;
        let named = |graph: &Graph| {
            graph
                .links()
                .map(|link| graph.describe(link))
                .collect::<std::collections::BTreeSet<_>>()
        };
        let ends = |escape: &dyn Fn(&str) -> String| {
            graph
                .edges()
                .map(|link: Link| {
                    [link.sender(), link.receiver()].map(|end| escape(graph.name(end)))
                })
                .collect::<Vec<_>>()
        };
        let csv: String = ends(&|name| format!("\"{}\"", name.replace('"', "\"\"")))
            .iter()
            .map(|[u, v]| format!("{u},{v}\n"))
            .collect();
        let gml: String = ends(&xml_text)
            .iter()
            .map(|[u, v]| format!("edge [ source \"{u}\" target \"{v}\" ]\n"))
            .collect();
        let json = serde_json::json!({"links": ends(&str::to_owned)}).to_string();
        for text in [
            format!("from,to\n{csv}"),
            format!("graph [ {gml} ]"),
            json,
            written(|output| write_graphml(output, &graph)),
        ] {
            prop_assert!(
                graph.link_count() == 0 || named(read(&text)?.network().graph()) == named(&graph),
                "{}",
                text
            );
        }
        Ok(())
    });
}

#[test]
fn names_stay_text_in_dot_and_in_the_node_table() {
    let graph =
        Graph::from_links(Direction::Undirected, [("=1+1", "<b>&\"x\""), ("<b>&\"x\"", "end\\")])
            .unwrap();
    let dot = written(|output| write_dot(output, &graph));
    assert!(
        dot.contains(r#""<b>&\"x\"" [label="<b>&amp;\"x\""];"#) && dot.contains(r#" -- "end\\";"#),
        "{dot}"
    );
    let schedule =
        Schedule::from_slots(source(), Some(4), graph.nodes().map(|node| [node])).unwrap();
    let verified = verify(&Network::radio(graph.clone()), &schedule).unwrap();
    let expected = r#"node,slot,phase,action,peer,duty_cycle
'=1+1,1,1,send,"<b>&""x""",0.25
"<b>&""x""",1,1,listen,'=1+1,0.5
"<b>&""x""",2,2,send,end\,0.5
end\,2,2,listen,"<b>&""x""",0.5
end\,3,3,send,,0.5
"#;
    assert_eq!(written(|output| write_node_table(output, &graph, &schedule, &verified)), expected);
    let file = written(|output| write_json(output, &NamedSchedule::new(&schedule, &graph)?));
    assert_eq!(read_schedule(file.as_bytes(), &graph).unwrap(), schedule);
    let control = Graph::from_links(Direction::Undirected, [("a", "\u{7}")]).unwrap();
    assert!(matches!(write_graphml(Vec::new(), &control), Err(Error::UnwritableName(_))));
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    fs::write(&path, "old").unwrap();
    for commit in [false, true] {
        let mut file = OutputFile::create(&path).unwrap();
        file.write_all(b"new").and_then(|()| file.flush()).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        if commit {
            file.commit().unwrap();
        }
    }
    assert_eq!(
        (fs::read_to_string(&path).unwrap().as_str(), fs::read_dir(folder.path()).unwrap().count()),
        ("new", 1)
    );
}

#[test]
fn delivery_ratios_survive_json_and_graphml() {
    prove(affectance_testkit::networks::lossy(10), &["unequal directions"], |case, seen| {
        let (mut json, mut graphml) = (Vec::new(), Vec::new());
        write_json(&mut json, &case.0)?;
        write_graphml_with_ratios(&mut graphml, &case)?;
        for file in [json, graphml] {
            let reread = read_network(&file[..], &ReadOptions::default())?;
            prop_assert!(reread.network().graph().links().eq(case.graph().links()));
            prop_assert!(reread.network().delivery_ratios().eq(case.delivery_ratios()));
        }
        let differs = |(link, ratio): (Link, f64)| {
            ![0.0, ratio].contains(&case.delivery_ratio(link.reversed()))
        };
        seen.note("unequal directions", case.delivery_ratios().any(differs));
        Ok(())
    });
}

#[test]
fn every_kind_of_graph_file_gives_its_links_delivery_ratios() {
    for file in [
        r#"{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":"a","target":"b","pdr":0.5}]}"#,
        r#"graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 prr 50 ] ]"#,
        r#"<graphml><key id="d0" for="edge" attr.name="pdr"/><graph edgedefault="undirected"><edge source="a" target="b"><data key="d0">0.5</data></edge></graph></graphml>"#,
    ] {
        let ratios: Vec<f64> =
            read(file).unwrap().network().delivery_ratios().map(|(_, ratio)| ratio).collect();
        assert_eq!(ratios, [0.5, 0.5], "{file}");
    }
}
