//! Reads the ports of a Verilog module, however they are laid out and declared.

/// Each port as `direction name`, or `direction [high:low] name`. None if there is no such module.
pub(crate) fn ports(verilog: &str, module: &str) -> Option<Vec<String>> {
    let code = without_remarks(verilog)
        .replace("[", " [")
        .replace("]", "] ");
    let code = code.replace(['(', ')', ';'], " ; ").replace(',', " , ");
    let tokens = Vec::from_iter(code.split_whitespace());
    let start = tokens
        .windows(2)
        .position(|two| two == ["module", module])?;
    let mut tokens = tokens[start..].iter().copied();
    let (mut ports, mut declared) = (Vec::new(), None);
    while let Some(token) = tokens.next() {
        match (token, &mut declared) {
            ("endmodule", _) => break,
            // These have inputs of their own.
            ("function" | "task", _) => _ = tokens.find(|end| *end == format!("end{token}")),
            ("input" | "output" | "inout", _) => declared = Some(token.to_owned()),
            (";", _) => declared = None,
            ("wire" | "reg" | ",", _) | (_, None) => {}
            ("=", _) => _ = tokens.next(),
            ("signed", Some(kind)) => *kind += " signed",
            (_, Some(kind)) if token.starts_with('[') => {
                let mut range = token.to_owned();
                while !range.ends_with(']') {
                    range += tokens.next()?;
                }
                if range != "[0:0]" {
                    *kind += &format!(" {range}");
                }
            }
            (name, Some(kind)) => ports.push(format!("{kind} {name}")),
        }
    }
    Some(ports)
}

/// Without comments and attributes, and with spaces around each `=`.
fn without_remarks(mut text: &str) -> String {
    let mut code = String::new();
    while let Some(letter) = text.chars().next() {
        let remark = [("//", "\n"), ("/*", "*/"), ("(*", "*)")]
            .into_iter()
            .find(|(open, _)| text.starts_with(open) && !text.starts_with("(*)"));
        let (kept, rest) = match remark {
            Some((_, close)) => (' ', text[2..].split_once(close).unwrap_or_default().1),
            None => (letter, &text[letter.len_utf8()..]),
        };
        code.push(kept);
        text = rest;
    }
    code.replace('=', " = ")
}

#[test]
fn both_styles_of_declaration_give_the_same_ports() {
    let in_the_header = "// module top(input no);
        module inner(input other); endmodule
        (* keep *) module top((* mark = \"input\" *) input wire a, b, /* output no, */
            output reg [ 7 : 0 ] c=8'h0, output[0:0] d);
        endmodule";
    let in_the_body = "module top(a, b, c, d);
            input a, b; output [7:0] c;
            always @(*) c = f(a);
            function f; input no; f = no; endfunction
            output wire d;
        endmodule
        module after(input other); endmodule";
    for verilog in [in_the_header, in_the_body] {
        let expected = ["input a", "input b", "output [7:0] c", "output d"];
        assert_eq!(ports(verilog, "top").unwrap(), expected);
        assert_eq!(ports(verilog, "to"), None);
    }
}
