//! Breaks long expressions into lines, much as rustfmt does.

const WIDTH: usize = 100;

/// `code`, which follows `used` columns on a line that has `indent`. Outside its strings it has no line breaks.
pub(super) fn wrap(code: &str, indent: usize, used: usize) -> String {
    if used + code.len() < WIDTH {
        return code.into();
    }
    let inner = indent + 4;
    let new_line = format!("\n{:inner$}", "");
    let calls = split(code, |before, after| before.ends_with([')', '?']) && after.starts_with('.'));
    if let [first, rest @ ..] = &calls[..]
        && !rest.is_empty()
    {
        let first = wrap(first, indent, used);
        // A method that follows a closing bracket lines up with it.
        let indent = if first.contains('\n') { indent } else { inner };
        return rest.iter().fold(first, |text, call| format!("{text}\n{:indent$}{}", "", wrap(call, indent, indent)));
    }
    let Some((open, close)) = code.find(['(', '[']).zip(code.rfind([')', ']'])).filter(|_| !code.starts_with('"'))
    else {
        return code.into();
    };
    let (head, tail) = (&code[..=open], &code[close..]);
    let items = split(&code[open + 1..close], |before, _| before.ends_with(", "));
    let (last, others) = items.split_last().expect("a split gives at least one piece");
    let before_last = format!("{head}{}", others.concat());
    // A list that ends the arguments starts on their line.
    if head.ends_with('(') && last.ends_with(']') && used + before_last.len() + 2 < WIDTH && last.len() > WIDTH / 2 {
        return format!("{before_last}{}{tail}", wrap(last, indent, WIDTH));
    }
    let mut text = head.to_owned();
    let mut column = WIDTH;
    let is_packed = head.ends_with('[') && !code.contains('(');
    for item in items.iter().map(|item| item.trim_end_matches(", ")) {
        let is_beside = is_packed && column + item.len() + 2 < WIDTH;
        column = if is_beside { column + 1 } else { inner } + item.len() + 1;
        text.extend([if is_beside { " " } else { &new_line }, &wrap(item, inner, inner), ","]);
    }
    format!("{text}\n{:indent$}{tail}", "")
}

/// Cuts `code` outside all brackets and strings, wherever `is_cut` holds for the text before and after.
fn split(code: &str, is_cut: fn(&str, &str) -> bool) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    let mut is_in_string = false;
    let mut letters = code.char_indices();
    while let Some((at, letter)) = letters.next() {
        if depth == 0 && !is_in_string && is_cut(&code[start..at], &code[at..]) {
            pieces.push(&code[start..at]);
            start = at;
        }
        match (letter, is_in_string) {
            ('"', _) => is_in_string = !is_in_string,
            ('\\', true) => _ = letters.next(),
            ('(' | '[', false) => depth += 1,
            (')' | ']', false) => depth -= 1,
            _ => {}
        }
    }
    pieces.push(&code[start..]);
    pieces
}
