//! From calls to steps: what counts, what is passed over, and what is shared.

use std::collections::HashMap;

use formwork_core::{Operation, text::excerpt};

use super::{
    NamedFiles, OpenScadError, OpenScadErrorKind, Result,
    calls::{self, CallReader},
    matrix,
    step::{Action, Step},
    syntax::Call,
};

/// The steps of `calls`. Each comes after its children, and the last is the whole.
pub(super) fn steps(
    calls: &[Call<'_>],
    is_smooth: bool,
    files: NamedFiles<'_>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Step>, OpenScadError> {
    let mut planner = Planner {
        reader: CallReader::new(is_smooth, files),
        steps: Vec::new(),
        known: HashMap::new(),
        open: Vec::new(),
        top: Vec::new(),
        first_flat: None,
    };
    let root = calls.iter().position(|call| call.is_root);
    let mut range = root.map_or(0..calls.len(), |root| root..calls[root].end);
    while let Some(index) = range.next() {
        let call = &calls[index];
        let at_line = |kind| OpenScadError::new(call.line, kind);
        if call.is_left_out && root != Some(index) || !planner.enter(call, call.end > index + 1).map_err(at_line)? {
            range.start = call.end;
        }
        while let Some(finished) = planner.open.pop_if(|last| last.call.end <= range.start) {
            planner.leave(finished);
        }
    }
    let Planner { reader, mut steps, top, first_flat, .. } = planner;
    warnings.extend(reader.warnings.sentences());
    let children = Vec::from_iter(top.into_iter().flatten());
    match (children.is_empty(), first_flat) {
        (true, Some(line)) => return Err(OpenScadError::new(line, OpenScadErrorKind::Flat)),
        (true, None) => steps.clear(),
        _ => steps.push(Step { line: 1, is_flat: false, action: Action::Boolean(Operation::Union), children }),
    }
    Ok(steps)
}

/// What tells one step from another.
#[derive(PartialEq, Eq, Hash)]
struct Key<'a> {
    name: &'a str,
    arguments: &'a str,
    children: Vec<usize>,
}

/// A call whose children are being planned.
struct OpenCall<'a> {
    call: &'a Call<'a>,
    action: Action,
    is_flat: bool,
    has_flat_children: bool,
    /// Whether it or a call around it sets the colour.
    is_colored: bool,
    /// The step of each child, or `None` for one that is empty.
    children: Vec<Option<usize>>,
}

struct Planner<'a> {
    reader: CallReader<'a>,
    steps: Vec<Step>,
    known: HashMap<Key<'a>, usize>,
    open: Vec<OpenCall<'a>>,
    /// The children of the file itself.
    top: Vec<Option<usize>>,
    /// The line of the first flat shape that stands among solids.
    first_flat: Option<usize>,
}

impl<'a> Planner<'a> {
    /// Starts on `call`, and tells whether its children are wanted.
    fn enter(&mut self, call: &'a Call<'a>, has_children: bool) -> Result<bool> {
        let is_flat = self.open.last().is_some_and(|parent| parent.has_flat_children);
        let is_colored = self.open.last().is_some_and(|parent| parent.is_colored);
        let key = Key { name: call.name, arguments: call.source, children: Vec::new() };
        if let Some(&step) = self.known.get(&key).filter(|&&step| self.steps[step].is_flat == is_flat) {
            self.give(Some(step));
            return Ok(false);
        }
        let Some(mut action) = self.reader.read(call)? else {
            self.give(None);
            return Ok(false);
        };
        if action.is_flat().is_some_and(|it| it != is_flat) {
            let (kind, others) = if is_flat { ("solid", "flat shapes") } else { ("flat", "solids") };
            self.pass_over(call, &format!("is {kind} and stands among {others}"));
            self.first_flat = self.first_flat.or((!is_flat).then_some(call.line));
            return Ok(false);
        }
        if calls::is_leaf(call.name) {
            let step = self.add(key, Step { line: call.line, is_flat, action, children: Vec::new() });
            self.give(Some(step));
            return Ok(false);
        }
        if !has_children {
            self.pass_over(call, "is empty");
            return Ok(false);
        }
        if matches!(&action, Action::Place(it) if matrix::flattens(it, is_flat)) {
            self.pass_over(call, "scales by zero");
            return Ok(false);
        }
        // As in OpenSCAD's preview, the outermost colour wins, and a flat shape's colour ends at its extrusion.
        if matches!(action, Action::Color(_)) && (is_colored || is_flat) {
            action = Action::Boolean(Operation::Union);
        }
        let has_flat_children = match action {
            Action::Extrude(_) | Action::Revolve(_) => true,
            Action::Projection { .. } => false,
            _ => is_flat,
        };
        let is_colored = is_colored || matches!(action, Action::Color(_));
        self.open.push(OpenCall { call, action, is_flat, has_flat_children, is_colored, children: Vec::new() });
        Ok(true)
    }

    fn leave(&mut self, OpenCall { call, action, is_flat, children, .. }: OpenCall<'a>) {
        let is_emptied = match action {
            Action::Boolean(Operation::Intersection) => children.contains(&None),
            Action::Boolean(Operation::Difference) => children.first() == Some(&None),
            _ => false,
        };
        let children = Vec::from_iter(children.into_iter().flatten());
        let step = match (&action, &children[..]) {
            _ if is_emptied || children.is_empty() => None,
            (Action::Boolean(_) | Action::Minkowski, &[only]) => Some(only),
            _ => {
                // Every call that only unites its children has the same step.
                let is_union = action == Action::Boolean(Operation::Union);
                let (name, arguments) = if is_union { ("union", "") } else { (call.name, call.source) };
                let key = Key { name, arguments, children: children.clone() };
                Some(self.add(key, Step { line: call.line, is_flat, action, children }))
            }
        };
        self.give(step);
    }

    fn add(&mut self, key: Key<'a>, step: Step) -> usize {
        *self.known.entry(key).or_insert_with(|| {
            self.steps.push(step);
            self.steps.len() - 1
        })
    }

    /// Gives the open call its next child.
    fn give(&mut self, child: Option<usize>) {
        self.open.last_mut().map_or(&mut self.top, |parent| &mut parent.children).push(child);
    }

    fn pass_over(&mut self, call: &Call<'_>, cause: &str) {
        self.reader.warnings.pass_over(call, cause);
        self.give(None);
    }
}

/// Warnings, where each sentence is said once. A model with an `if` in a loop has thousands of empty groups.
#[derive(Default)]
pub(super) struct Warnings {
    /// The first line of each sentence, and how often it has come up.
    seen: HashMap<String, (usize, usize)>,
}

impl Warnings {
    pub(super) fn add(&mut self, call: &Call<'_>, sentence: String) {
        self.seen.entry(sentence).or_insert((call.line, 0)).1 += 1;
    }

    pub(super) fn pass_over(&mut self, call: &Call<'_>, cause: &str) {
        self.add(call, format!("{} {cause}, so it is passed over", excerpt(call.name)));
    }

    fn sentences(self) -> impl Iterator<Item = String> {
        let mut seen = Vec::from_iter(self.seen.into_iter().map(|(sentence, (line, count))| (line, sentence, count)));
        seen.sort();
        seen.into_iter().map(|(line, sentence, count)| match count {
            1 => format!("line {line}: {sentence}"),
            _ => format!("line {line}: {sentence} ({count} times in all)"),
        })
    }
}
