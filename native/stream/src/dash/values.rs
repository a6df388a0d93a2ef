//! The small languages in a manifest's attributes.

use std::ops::Range;

use zeroplay_core::Result;
use zeroplay_core::time::Span;

use crate::manifest::malformed;

const MAX_ADDRESS_BYTES: usize = 16 << 10;

/// An `xs:duration`, such as `PT1H2M3.5S`.
pub fn duration(text: &str) -> Option<Span> {
    let (date, time) = text.strip_prefix('P').map(|rest| rest.split_once('T').unwrap_or((rest, "")))?;
    let sum = |part: &str, units: [(char, f64); 3]| {
        part.split_inclusive(char::is_alphabetic).try_fold(0.0, |sum, field| {
            let (number, seconds) =
                units.iter().find_map(|&(unit, seconds)| Some((field.strip_suffix(unit)?, seconds)))?;
            Some(sum + seconds * number.parse::<f64>().ok().filter(|number| *number >= 0.0)?)
        })
    };
    let days = sum(date, [('Y', 365.0), ('M', 30.0), ('D', 1.0)])?;
    Some(Span::from_seconds(86_400.0 * days + sum(time, [('H', 3_600.0), ('M', 60.0), ('S', 1.0)])?))
}

/// From `first-last`.
pub fn byte_range(text: &str) -> Option<Range<u64>> {
    let (first, last) = text.split_once('-')?;
    Some(first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?).filter(|range| !range.is_empty())
}

pub struct TemplateValues<'a> {
    pub id: &'a str,
    pub bandwidth: u64,
    pub number: u64,
    pub time: u64,
}

/// Fills in a template such as `$RepresentationID$/$Number%05d$.m4s`.
pub fn expand(template: &str, values: &TemplateValues) -> Result<String> {
    let mut text = String::new();
    for (at, part) in template.split('$').enumerate() {
        let (name, format) = part.split_once('%').unwrap_or((part, ""));
        let width = usize::from(format.trim_end_matches(['d', 'i', 'u']).parse::<u8>().unwrap_or(0));
        match name {
            _ if at % 2 == 0 => text += part,
            "" => text += "$",
            "RepresentationID" => text += values.id,
            "Bandwidth" => text += &format!("{:0width$}", values.bandwidth),
            "Number" => text += &format!("{:0width$}", values.number),
            "Time" => text += &format!("{:0width$}", values.time),
            _ => return Err(malformed("a template has an unknown field")),
        }
        if text.len() > MAX_ADDRESS_BYTES {
            return Err(malformed("a template makes too long an address"));
        }
    }
    Ok(text)
}

#[test]
fn durations_and_templates_are_read() {
    let durations = ["PT1H2M3.5S", "P0Y0M1DT0S", "PT", "1S", "PT-1S"].map(|text| duration(text).map(Span::seconds));
    assert_eq!(durations, [Some(3_723.5), Some(86_400.0), Some(0.0), None, None]);
    let values = TemplateValues { id: "v", bandwidth: 9, number: 12, time: 3 };
    assert_eq!(
        expand("a%20$$/$RepresentationID$-$Bandwidth$-$Number%05d$-$Time$", &values).unwrap(),
        "a%20$/v-9-00012-3"
    );
}
