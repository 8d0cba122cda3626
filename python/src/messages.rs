//! The library's errors and notices, in Python's terms.

use diskflip::Error;
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// The library words its advice for the command line. The first entry that fits is Python's wording.
const WORDINGS: [(&str, &str); 8] = [
    ("--columns for analyze and render", "columns=… for read"),
    ("--periodic true,true or true,false", "periodic=(True, True) or (True, False)"),
    ("--periodic false,false", "periodic=(False, False)"),
    ("--backend cuda", r#"backend="cuda""#),
    ("--backend cpu", r#"backend="cpu""#),
    ("--overwrite", "overwrite=True"),
    ("--flatten", "flatten=True"),
    ("--out", "folder"),
];

/// Names keywords where `message` names options. Any that the table lacks has the keyword's name.
pub fn reworded(message: &str) -> String {
    let message = message.replace("For analyze and render,", "For read,");
    let message =
        message.replace("install it with `--features cuda`", "build it with the feature `cuda`");
    let (mut text, mut rest) = (String::new(), message.as_str());
    while let Some(start) = rest.find("--") {
        text.push_str(&rest[..start]);
        rest = &rest[start..];
        let is_in_name = |c: char| c.is_ascii_lowercase() || c == '-';
        let (option, after) = rest.split_at(rest.find(|c| !is_in_name(c)).unwrap_or(rest.len()));
        // Paths and formulas may hold two hyphens too.
        let stands_alone = (text.is_empty() || text.ends_with([' ', '(']))
            && option[2..].starts_with(|c: char| c.is_ascii_lowercase());
        let fits = |(old, _): &&(&str, &str)| old.len() >= option.len() && rest.starts_with(old);
        rest = if !stands_alone {
            text.push_str(option);
            after
        } else if let Some((old, new)) = WORDINGS.iter().find(fits) {
            text.push_str(new);
            &rest[old.len()..]
        } else {
            text.extend([&option[2..].replace('-', "_"), "=…"]);
            after
        };
    }
    text + rest
}

/// For `map_err` on any call of the library.
#[allow(clippy::needless_pass_by_value, reason = "`map_err` passes it so")]
pub fn exception(error: Error) -> PyErr {
    let message = reworded(&error.to_string());
    match error {
        Error::Input(_) => PyValueError::new_err(message),
        Error::Write { .. } => PyOSError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => PyRuntimeError::new_err(message),
    }
}

/// Hands notices to `warnings` and `logging`. A filter may turn one into an exception.
pub fn report(py: Python<'_>, notices: Vec<String>) -> PyResult<()> {
    if !notices.is_empty() {
        let notices: Vec<_> = notices.into_iter().map(|notice| reworded(&notice)).collect();
        py.import("diskflip._notices")?.call_method1("report", (notices,))?;
    }
    Ok(())
}
