//! The pairs of codes and values that make a DXF file, gathered into entities and blocks.

use std::{collections::HashMap, mem};

use formwork_core::parameter::LARGEST;

use crate::{ParseError, Place, outlines::Point};

/// A group code and the value on the line after it.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub(super) code: i16,
    value: &'a str,
    /// The value's line.
    line: usize,
}

impl Pair<'_> {
    pub(super) fn number(&self) -> Result<f64, ParseError> {
        let number = self.value.parse().ok().filter(|number: &f64| number.abs() <= LARGEST);
        number.ok_or_else(|| Place::Line(self.line).mismatch(self.value, "a number up to 1e30, with a decimal point"))
    }

    fn integer(&self) -> Result<usize, ParseError> {
        self.value.parse().map_err(|_| Place::Line(self.line).mismatch(self.value, "a whole number"))
    }
}

/// A pair with the code 0, and those that follow it.
pub(super) struct Record<'a> {
    pub(super) kind: &'a str,
    pub(super) line: usize,
    pub(super) pairs: Vec<Pair<'a>>,
}

impl<'a> Record<'a> {
    fn find(&self, code: i16) -> Option<&Pair<'a>> {
        self.pairs.iter().find(|pair| pair.code == code)
    }

    pub(super) fn text(&self, code: i16) -> Option<&'a str> {
        self.find(code).map(|pair| pair.value)
    }

    pub(super) fn number(&self, code: i16, default: f64) -> Result<f64, ParseError> {
        self.find(code).map_or(Ok(default), Pair::number)
    }

    pub(super) fn integer(&self, code: i16, default: usize) -> Result<usize, ParseError> {
        self.find(code).map_or(Ok(default), Pair::integer)
    }

    pub(super) fn required(&self, code: i16) -> Result<f64, ParseError> {
        self.find(code).ok_or_else(|| self.lacks(code))?.number()
    }

    fn lacks(&self, code: i16) -> ParseError {
        Place::Line(self.line).mismatch(self.kind, format!("one with all its values of group {code}"))
    }

    /// The point whose x has `code`.
    pub(super) fn point(&self, code: i16) -> Result<Point, ParseError> {
        Ok(Point::new(self.required(code)?, self.required(code + 10)?))
    }

    pub(super) fn numbers(&self, code: i16) -> Result<Vec<f64>, ParseError> {
        self.pairs.iter().filter(|pair| pair.code == code).map(Pair::number).collect()
    }

    /// All points whose x has `code`.
    pub(super) fn points(&self, code: i16) -> Result<Vec<Point>, ParseError> {
        let xs = self.numbers(code)?;
        let ys = self.numbers(code + 10)?;
        if xs.len() != ys.len() {
            return Err(self.lacks(if xs.len() < ys.len() { code } else { code + 10 }));
        }
        Ok(xs.into_iter().zip(ys).map(|(x, y)| Point::new(x, y)).collect())
    }
}

/// Entities that inserts copy.
pub(super) struct Block<'a> {
    pub(super) base: Point,
    pub(super) is_external: bool,
    pub(super) entities: Vec<Record<'a>>,
}

/// The parts of a file that bear on its outlines.
#[derive(Default)]
pub(super) struct Document<'a> {
    /// In millimetres.
    pub(super) unit: Option<f64>,
    /// By their names in lower case.
    pub(super) blocks: HashMap<String, Block<'a>>,
    pub(super) entities: Vec<Record<'a>>,
}

impl<'a> Document<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self, ParseError> {
        let mut document = Self::default();
        let mut section = None;
        let mut has_entities = false;
        // The records since the start of the section or the block.
        let mut pending = Vec::new();
        for record in records(text)? {
            match (record.kind, section) {
                ("SECTION", None) => {
                    section = Some(record.text(2).unwrap_or_default());
                    has_entities |= section == Some("ENTITIES");
                    document.unit = document.unit.or(unit(&record)?);
                }
                ("SECTION", Some(_)) => return Err(Place::Line(record.line).mismatch(record.kind, "ENDSEC")),
                (_, None) => return Err(Place::Line(record.line).mismatch(record.kind, "SECTION")),
                ("ENDSEC", _) => section = None,
                ("ENDBLK", Some("BLOCKS")) => document.add_block(mem::take(&mut pending), &record)?,
                (_, Some("BLOCKS")) => pending.push(record),
                (_, Some("ENTITIES")) => document.entities.push(record),
                _ => {}
            }
        }
        match section {
            Some(_) => Err(ParseError::cut_off("ENDSEC")),
            None if has_entities => Ok(document),
            None => Err(ParseError::Missing("section ENTITIES".into())),
        }
    }

    fn add_block(&mut self, mut entities: Vec<Record<'a>>, end: &Record<'a>) -> Result<(), ParseError> {
        if entities.first().is_none_or(|first| first.kind != "BLOCK") {
            return Err(Place::Line(end.line).mismatch(end.kind, "BLOCK before it"));
        }
        let head = entities.remove(0);
        let base = Point::new(head.number(10, 0.0)?, head.number(20, 0.0)?);
        let block = Block { base, is_external: head.integer(70, 0)? & 4 != 0, entities };
        self.blocks.insert(head.text(2).unwrap_or_default().to_lowercase(), block);
        Ok(())
    }
}

/// The records before `EOF`.
fn records(text: &str) -> Result<Vec<Record<'_>>, ParseError> {
    let mut records: Vec<Record<'_>> = Vec::new();
    let mut lines = text.lines().map(str::trim).zip(1..);
    // A value may be empty, but a code may not.
    while let Some((code, line)) = lines.find(|(code, _)| !code.is_empty()) {
        let code = code.parse().map_err(|_| Place::Line(line).mismatch(code, "a group code of DXF"))?;
        let (value, line) = lines.next().ok_or_else(|| ParseError::cut_off(format!("the value of group {code}")))?;
        match (code, records.last_mut()) {
            (0, _) if value == "EOF" => break,
            (0, _) => records.push(Record { kind: value, line, pairs: Vec::new() }),
            (999, _) => {}
            (_, Some(record)) => record.pairs.push(Pair { code, value, line }),
            (_, None) => return Err(Place::Line(line).mismatch(value, "SECTION")),
        }
    }
    Ok(records)
}

/// The length in millimetres of the unit that a header states.
fn unit(header: &Record<'_>) -> Result<Option<f64>, ParseError> {
    const SURVEY_FOOT: f64 = 1_200_000.0 / 3937.0;
    /// For the codes from 1: inches, feet, miles, millimetres, and so on to the US survey units.
    #[rustfmt::skip]
    const MILLIMETRES: [f64; 24] = [
        25.4, 304.8, 1_609_344.0, 1.0, 10.0, 1e3, 1e6, 25.4e-6, 25.4e-3, 914.4, 1e-7, 1e-6, 1e-3, 1e2, 1e4, 1e5, 1e12,
        1.495_978_707e14, 9.460_730_472_580_8e18, 3.085_677_581_491_367e19,
        SURVEY_FOOT, SURVEY_FOOT / 12.0, SURVEY_FOOT * 3.0, SURVEY_FOOT * 5280.0,
    ];
    let Some([_, pair]) = header.pairs.array_windows().find(|[name, _]| name.value == "$INSUNITS") else {
        return Ok(None);
    };
    let unknown = || Place::Line(pair.line).mismatch(pair.value, "a unit's code from 0 to 24");
    pair.integer()?.checked_sub(1).map(|index| MILLIMETRES.get(index).copied().ok_or_else(unknown)).transpose()
}
