//! The manual's commands print what it shows.

use crate::{Desk, stderr};

/// The blocks of `page` that are fenced as `language`.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// All that these command lines print, on a desk that has the bundled network.
fn printed<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    let desk = Desk::new();
    desk.write("hall.csv", include_str!("../../../affectance/examples/hall.csv"));
    let run = |line: &str| {
        let output = desk.run(&line.replace('\\', "").replace("crates/affectance/examples/", ""));
        assert!(output.status.success(), "{line}: {}", stderr(&output));
        stderr(&output) + &String::from_utf8_lossy(&output.stdout)
    };
    lines.into_iter().map(run).collect()
}

#[test]
fn the_readmes_first_command_prints_what_the_readme_shows() {
    let readme = include_str!("../../../../README.md");
    let found = printed([blocks(readme, "sh")[0].split_once(" -- ").unwrap().1]);
    assert!(found.ends_with(blocks(readme, "text")[0]), "{found}");
}

#[test]
fn the_tutorials_commands_print_what_it_shows() {
    let tutorial = include_str!("../../../../docs/tutorial.md");
    let found = printed(
        blocks(tutorial, "sh").iter().map(|line| line.strip_prefix("affectance ").unwrap()),
    );
    let shown = blocks(tutorial, "text");
    assert!(shown.len() > 2 && shown.iter().all(|block| found.contains(block)), "{found}");
}
