//! Puts the files of `page/` and the data into one.

use serde_json::Value;

const MARKUP: &str = include_str!("../page/page.html");
const STYLE: &str = include_str!("../page/page.css");
/// They become one module, so each comes after those that it imports, and no two define the same name.
const SCRIPTS: [&str; 6] = [
    include_str!("../page/dom.js"),
    include_str!("../page/summary.js"),
    include_str!("../page/timeline.js"),
    include_str!("../page/diagram.js"),
    include_str!("../page/viewer.js"),
    include_str!("../page/main.js"),
];

pub(crate) fn html(data: &Value) -> String {
    let lines = SCRIPTS.iter().flat_map(|script| script.lines());
    let script = Vec::from_iter(lines.filter(|line| !line.starts_with("import "))).join("\n");
    // Without a `<`, no name can end the element or start a comment. It goes in last, so no name is a placeholder.
    let data = data.to_string().replace('<', "\\u003c");
    MARKUP
        .replace("/* style */", STYLE)
        .replace("/* script */", &script)
        .replace("/* data */", &data)
}
