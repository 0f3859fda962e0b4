//! What the engine asks of the worker, and tells it, while a call is running.

use std::panic;

use formwork::prelude::Progress;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "../../src/engine/host")]
extern "C" {
    #[wasm_bindgen(js_name = readFile)]
    pub(crate) fn read_file(name: &str) -> Option<Vec<u8>>;

    #[wasm_bindgen(js_name = fileNames)]
    pub(crate) fn file_names() -> Vec<String>;

    #[wasm_bindgen(js_name = reportProgress)]
    fn report_progress(share: f64);

    #[wasm_bindgen(js_name = reportPanic)]
    fn report_panic(message: &str);
}

/// A panic reaches JavaScript as a trap with no message, so the message goes first.
#[wasm_bindgen(start)]
fn start() {
    panic::set_hook(Box::new(|info| report_panic(&info.to_string())));
}

pub(crate) fn progress() -> Progress {
    Progress::new(report_progress)
}
