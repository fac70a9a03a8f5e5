//! SecurityListRequest.

use crate::body::{Body, Dollars};
use crate::directory::{Directory, Series};
use crate::message::{Fault, Fields};
use crate::{ids, instrument, tag};
use ante_core::wire::Right;

const SERIES_PER_MESSAGE: usize = 100;

/// FIX's SecurityRequestResult.
const VALID: u8 = 0;
const UNSUPPORTED: u8 = 1;
const NONE_FOUND: u8 = 2;

fn with_series(body: Body, series: &Series, directory: &Directory) -> Body {
    let is_call = series.symbol.right == Right::Call;
    body.with(tag::SYMBOL, series.symbol)
        .with(tag::CFI_CODE, if is_call { "OCXXXX" } else { "OPXXXX" })
        .with(tag::SECURITY_TYPE, "OPT")
        .with(tag::MATURITY_MONTH_YEAR, series.symbol.expiry / 100)
        .with(tag::MATURITY_DATE, series.symbol.expiry)
        .with(tag::PUT_OR_CALL, u8::from(is_call))
        .with(tag::STRIKE_PRICE, Dollars(series.symbol.strike.into()))
        .with(tag::CONTRACT_MULTIPLIER, 100)
        .with(tag::NO_UNDERLYINGS, 1)
        .with(tag::UNDERLYING_SYMBOL, directory.class_name(series.class))
}

/// The SecurityList messages that answer a request.
pub fn list(request: Fields, directory: &Directory) -> Result<Vec<Body>, Fault> {
    let id = request.required(tag::SECURITY_REQ_ID)?;
    let answer = |result: u8| {
        let body = Body::new("y").with(tag::SECURITY_REQ_ID, id).with(tag::SECURITY_RESPONSE_ID, ids::next());
        body.with(tag::SECURITY_REQUEST_RESULT, result)
    };
    let refuse = |result| Ok(vec![answer(result).with(tag::TOT_NO_RELATED_SYM, 0).with(tag::LAST_FRAGMENT, true)]);
    let found = match request.number(tag::SECURITY_LIST_REQUEST_TYPE)? {
        _ if !matches!(request.value(tag::SUBSCRIPTION_REQUEST_TYPE), b"" | b"0") => return refuse(UNSUPPORTED),
        0 => instrument::all_named(request, directory),
        1 => instrument::all_like(request, directory).collect(),
        4 => directory.living().collect(),
        _ => return refuse(UNSUPPORTED),
    };
    if found.is_empty() {
        return refuse(NONE_FOUND);
    }
    let last = found.len().div_ceil(SERIES_PER_MESSAGE);
    let fragment = |(part, number): (&[Series], usize)| {
        let body = answer(VALID).with(tag::TOT_NO_RELATED_SYM, found.len()).with(tag::LAST_FRAGMENT, number == last);
        part.iter()
            .fold(body.with(tag::NO_RELATED_SYM, part.len()), |body, series| with_series(body, series, directory))
    };
    Ok(found.chunks(SERIES_PER_MESSAGE).zip(1..).map(fragment).collect())
}
