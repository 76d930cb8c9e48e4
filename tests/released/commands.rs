//! Commands, flags, positionals, possible values and defaults, as `-h` shows them.

use crate::facts::Facts;
use crate::program::canforge;

#[test]
fn commands_and_flags_stay() {
    let mut facts = Facts::default();
    describe("", &mut facts);
    facts.guard("commands.txt");
}

/// The help does not list these as possible values.
#[test]
fn the_names_of_log_formats_stay() {
    for name in ["candump", "log", "txt", "out", "asc", "csv", "pcap"] {
        // A bad value is refused before the flag after it is read.
        canforge(".", &format!("convert --to {name} -h"));
    }
}

fn describe(command: &str, facts: &mut Facts) {
    let help = canforge(".", &format!("{command} -h"));
    let name = format!("canforge{command}");
    let usage = help.split("\n\n").find(|part| part.starts_with("Usage:"));
    let usage = Vec::from_iter(usage.unwrap().split_whitespace());
    let mut positionals = 0;
    for (heading, entry) in help_entries(&help) {
        let (syntax, about) = entry.split_once("  ").unwrap_or((&entry, ""));
        if heading == "Commands:" {
            facts.add(&name, syntax);
            if syntax != "help" {
                describe(&format!("{command} {syntax}"), facts);
            }
            continue;
        }
        let words = Vec::from_iter(syntax.split([' ', ',']));
        let long = words.iter().find(|word| word.starts_with("--"));
        let subject = if syntax.starts_with('-') {
            format!("{name} {}", long.unwrap_or(&words[0]))
        } else {
            positionals += 1;
            format!("{name} argument {positionals}")
        };
        let is_optional = long.map_or(syntax.starts_with('['), |long| !usage.contains(long));
        let takes_value = syntax.contains(['<', '[']);
        let abilities = [
            (is_optional, "optional"),
            (takes_value, "takes a value"),
            (!takes_value || syntax.contains("[<"), "stands alone"),
            (syntax.contains("..."), "takes several"),
            (syntax.contains(", --"), words[0]),
        ];
        for (_, ability) in abilities.iter().filter(|(has, _)| *has) {
            facts.add(&subject, ability);
        }
        for value in note(about, "possible values").split_terminator(", ") {
            facts.add(&subject, format_args!("may be {value}"));
        }
        if let Some(default) = default(&note(about, "default")) {
            facts.add(&subject, format_args!("default {default}"));
        }
    }
}

/// Each entry with its heading. Two spaces or more part its syntax from its description.
fn help_entries(help: &str) -> Vec<(&str, String)> {
    const DEEPEST_ENTRY: usize = "  -h, ".len();
    let (mut heading, mut entries) = ("", Vec::<(&str, String)>::new());
    for line in help.lines() {
        let text = line.trim_start();
        match line.len() - text.len() {
            0 => heading = line,
            _ if !heading.ends_with(':') => {}
            1..=DEEPEST_ENTRY => entries.push((heading, text.to_owned())),
            _ => entries.last_mut().unwrap().1 += &format!("  {text}"),
        }
    }
    entries
}

/// The text of `[label: text]`, wherever its lines were broken.
fn note(about: &str, label: &str) -> String {
    let about = Vec::from_iter(about.split_whitespace()).join(" ");
    let rest = about.split_once(&format!("[{label}: "));
    let text = rest.and_then(|(_, rest)| rest.split(']').next());
    text.unwrap_or_default().to_owned()
}

/// Of a default that is told in words only the figures count, since the words may change.
fn default(note: &str) -> Option<String> {
    let words = Vec::from_iter(note.split_whitespace());
    let kept = words
        .iter()
        .filter(|word| words.len() == 1 || word.starts_with(char::is_numeric))
        .map(|word| word.trim_end_matches(','));
    Some(Vec::from_iter(kept).join(" ")).filter(|default| !default.is_empty())
}
