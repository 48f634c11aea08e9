//! ATLAS's GoodRunsList: XML with a `LumiBlockCollection` for each run, which holds its `Run` and
//! an `LBRange` for each stretch of blocks.
//!
//! The files name a DTD on a web server, and XML may define entities that expand to gigabytes.
//! `quick-xml` fetches and expands nothing. An entity where a number should be is an error.

use std::ops::RangeInclusive;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use unprescale::Mask;

/// The elements around a `Run` or an `LBRange`, from the outside.
const PATH: [&str; 3] = [
    "LumiRangeCollection",
    "NamedLumiRange",
    "LumiBlockCollection",
];

/// Several `NamedLumiRange`s give all the blocks that any has.
pub(super) fn parse(text: &str) -> Result<Mask, String> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut list = List::default();
    loop {
        let event = reader.read_event().map_err(|error| error.to_string());
        match event.and_then(|event| list.take(event)) {
            Ok(true) => {}
            Ok(false) => return Ok(list.ranges.into_iter().collect()),
            Err(cause) => {
                let before = text.bytes().take(reader.buffer_position() as usize);
                let line = 1 + before.filter(|&byte| byte == b'\n').count();
                return Err(format!("not a GoodRunsList: {cause} on line {line}"));
            }
        }
    }
}

#[derive(Default)]
struct List {
    ranges: Vec<(u32, RangeInclusive<u32>)>,
    /// How many elements are open, and how many of those follow [`PATH`].
    depth: usize,
    known: usize,
    has_root: bool,
    /// The run and the blocks of the open collection.
    run: Option<String>,
    is_in_run: bool,
    blocks: Vec<RangeInclusive<u32>>,
}

impl List {
    /// Tells whether there is more.
    fn take(&mut self, event: Event) -> Result<bool, String> {
        match event {
            Event::Start(element) => self.open(&element)?,
            Event::End(_) => self.close()?,
            Event::Text(_) | Event::CData(_) if self.is_in_run => {
                self.run.get_or_insert_default().push_str(&event)
            }
            Event::GeneralRef(_) if self.is_in_run || self.depth == self.known => {
                return Err(format!("the entity &{:.40}; is not expanded", &*event));
            }
            Event::Eof if self.depth > 0 || !self.has_root => {
                return Err("the file is cut short".to_owned());
            }
            Event::Eof => return Ok(false),
            _ => {}
        }
        Ok(true)
    }

    fn open(&mut self, element: &BytesStart) -> Result<(), String> {
        let name = element.local_name();
        let name = name.as_ref();
        let is_on_path = self.depth == self.known;
        let is_in_collection = is_on_path && self.depth == PATH.len();
        match name {
            _ if is_on_path && PATH.get(self.depth) == Some(&name) => self.known += 1,
            "Run" if is_in_collection && self.run.is_none() => {
                (self.run, self.is_in_run) = (Some(String::new()), true)
            }
            "LBRange" if is_in_collection => self.blocks.push(blocks(element)?),
            // To pass over these would lose blocks.
            _ if self.depth == 0
                || self.is_in_run
                || PATH.contains(&name)
                || matches!(name, "Run" | "LBRange") =>
            {
                return Err(format!("<{name:.40}> is out of place"));
            }
            _ => {}
        }
        self.depth += 1;
        self.has_root = true;
        Ok(())
    }

    fn close(&mut self) -> Result<(), String> {
        if self.depth == PATH.len() && self.known == self.depth {
            let run = number(&self.run.take().ok_or("a collection has no <Run>")?)?;
            self.ranges
                .extend(self.blocks.drain(..).map(|blocks| (run, blocks)));
        }
        self.depth = self.depth.saturating_sub(1);
        self.known = self.known.min(self.depth);
        self.is_in_run = false;
        Ok(())
    }
}

/// Both ends are included. Without `End`, ATLAS's reader takes the rest of the run.
fn blocks(range: &BytesStart) -> Result<RangeInclusive<u32>, String> {
    let (mut first, mut last) = (None, u32::MAX);
    for attribute in range.attributes() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        match attribute.key.as_ref() {
            "Start" => first = Some(number(&attribute.value)?),
            "End" => last = number(&attribute.value)?,
            other => {
                return Err(format!(
                    "<LBRange> has `{other:.40}`, which is neither `Start` nor `End`,"
                ));
            }
        }
    }
    match first.ok_or("<LBRange> has no `Start`")? {
        first if first > last => Err(format!(
            "the range from {first} to {last} ends before it starts"
        )),
        first => Ok(first..=last),
    }
}

fn number(text: &str) -> Result<u32, String> {
    (text.trim().parse()).map_err(|_| format!("`{text:.40}` is not the number of a run or block"))
}
