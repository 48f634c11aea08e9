use super::TableErrorKind::*;
use super::*;

/// The line and the numbers of each row.
fn read(bytes: &[u8], wanted: &[&str]) -> Result<Vec<(u64, Vec<f64>)>, TableError> {
    let mut reader = Reader::new("t.csv", bytes, wanted)?;
    let format = reader.format().clone();
    let columns = wanted
        .iter()
        .map(|name| format.header().require(name))
        .collect::<Result<Vec<_>, _>>()?;
    let mut rows = Vec::new();
    while let Some(chunk) = reader.next_chunk()? {
        let mut records = format.records(&chunk);
        while let Some(record) = records.next_record()? {
            let numbers = columns
                .iter()
                .map(|&column| format.read(record, column, Cell::number));
            rows.push((record.line(), numbers.collect::<Result<_, _>>()?));
        }
    }
    Ok(rows)
}

fn fault(text: &str) -> (Option<u64>, TableErrorKind) {
    let error = read(text.as_bytes(), &["run", "x"]).unwrap_err();
    (error.line(), error.kind().clone())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_dialect_gives_the_values_of_the_clean_file() {
    let clean = "run,µ\n1,2.5\n2,-1.234\n";
    let texts = [
        clean,
        "\u{feff}run,µ\r\n1,2.5\r\n2,-1.234",
        "run,µ\r1,2.5\r2,-1.234\r\u{1a}",
        "run\tµ\n1\t2.5\n2\t-1.234\n",
        "sep=;\nrun;µ\n1;2,5\n2;-1,234\n",
        "run;µ\n1;2.5\n2;−1.234\n",
        "run,µ\n1,\"2,5\"\n2,\"-1,234\"\n",
        " RUN , \"µ\" \n 1 ,\u{a0}2.5\n\"2\", -1.234 \n",
        "\n,\nrun,µ\n\n1,2.5\n , \n2,-1.234\n,\n",
        "# it's \"run\", µ\nrun,µ\n# 5\" wide\n1,2.5 # a, b\n\"# so, so\",\n2,-1.234\n",
        "# run,µ\n1,2.5\n2,-1.234\n",
        "Prescales; by run, 2024\nrun,2024\nversion,3\n\nrun,µ\n1,2.5\n2,-1.234\n",
        ",run,µ\n0,1,2.5\n1,2,-1.234\n",
        "run,µ\n1,2.5,\n2,-1.234,\n",
        "run,µ,\n1,2.5\n2,-1.234\n",
        "run,µ,note\n1,2.5,\"a, \"\"b\"\"\nc\"\n2,-1.234,fill #3\n",
        "run,µ\n1,2.5\nrun,µ\n2,-1.234\n",
    ];
    let encoded = [
        b"run,\xb5\n1,2.5\n2,-1.234\n".to_vec(),
        utf16(clean, u16::to_le_bytes),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
    ];
    for bytes in texts
        .iter()
        .map(|text| text.as_bytes().to_vec())
        .chain(encoded)
    {
        let rows = read(&bytes, &["run", "µ"])
            .map(|rows| rows.into_iter().flat_map(|row| row.1).collect::<Vec<_>>());
        assert_eq!(
            rows,
            Ok(vec![1.0, 2.5, 2.0, -1.234]),
            "{:?}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn what_has_two_meanings_is_refused() {
    assert_eq!(fault("run,x\n1,\"1,000\"\n"), (Some(2), AmbiguousNumber));
    assert_eq!(fault("run;x\n1;1,024\n"), (Some(2), AmbiguousNumber));
    assert_eq!(fault("run;x\n1;2,5\n2;1.000\n"), (Some(3), AmbiguousNumber));
    assert_eq!(
        fault("run,x\n1,5\n2,1,000\n"),
        (
            Some(3),
            CellCount {
                expected: 2,
                found: 3
            }
        )
    );
    assert_eq!(
        fault("run,x,note\n2,1,000,\n"),
        (
            Some(2),
            CellCount {
                expected: 3,
                found: 4
            }
        )
    );
    assert_eq!(
        fault("run,x,x\n1,2,3\n").1,
        AmbiguousColumn {
            names: vec!["x".into(), "x".into()]
        }
    );
}

#[test]
fn no_row_is_lost_in_silence() {
    assert_eq!(fault("run,x\n1,2\n#N/A,3\n"), (Some(3), NotANumber));
    assert_eq!(
        fault("run,x,note\n1,2,\"a\n2,3,\"b\n"),
        (Some(2), UnclosedQuote)
    );
    assert_eq!(
        fault("run,x,note\n1,2,\"a\n2,3,b\n"),
        (Some(2), UnclosedQuote)
    );
    assert_eq!(
        fault("run,y\n1,2\nrun,x\n3,4\n").1,
        MissingColumn {
            nearest: vec!["y".into(), "run".into()]
        }
    );
    assert_eq!(
        fault("run,x\n1,2\n3"),
        (
            Some(3),
            CellCount {
                expected: 2,
                found: 1
            }
        )
    );
    assert_eq!(fault("\n# nothing\n"), (None, NoHeader));
    assert_eq!(fault("PK\x03\x04"), (None, NotText));
}

#[test]
fn a_commented_header_may_recur_but_not_change() {
    let joined = |header: &str| format!("# run,x,a,b\n1,2,0,0\n{header}\n3,4,0,0\n");
    for header in [
        "# run,x,a,b",
        "#RUN, x, a, b,",
        "# run, then x",
        "# ,GeV,,",
        "# c,d,e,f",
    ] {
        let rows = read(joined(header).as_bytes(), &["run", "x"]);
        assert_eq!(
            rows.unwrap(),
            [(2, vec![1.0, 2.0]), (4, vec![3.0, 4.0])],
            "{header}"
        );
    }
    for header in [
        "# x,run,a,b",
        "# run,y,a,b",
        "# run,x,b,a",
        "## a,b,RUN,\"x\"",
    ] {
        assert_eq!(fault(&joined(header)), (Some(3), OtherHeader), "{header}");
    }
}

#[test]
fn comments_that_look_like_rows_are_counted() {
    let text = "label,run,x,note\n# a, b, c, d\n#1,1,2,a\n\"#2\",2,3,fill # 3, or so\n# 3,3,4,c\nd,4,5,6 # remark\n";
    let mut reader = Reader::new("t.csv", text.as_bytes(), &["run", "x"]).unwrap();
    let chunk = reader.next_chunk().unwrap().unwrap();
    let mut records = reader.format().records(&chunk);
    let mut rows = Vec::new();
    while let Some(record) = records.next_record().unwrap() {
        rows.push((record.line(), record.cell(0).text(), record.cell(3).text()));
    }
    assert_eq!(
        rows,
        [
            (4, "#2".into(), "fill # 3, or so".into()),
            (6, "d".into(), "6".into())
        ]
    );
    let note = records.skipped().note("t.csv").unwrap();
    assert!(
        note.starts_with("t.csv: 2 lines, from line 3 on, "),
        "{note}"
    );
}

#[test]
fn only_numbers_that_are_read_decide_the_decimal_mark() {
    assert_eq!(
        fault("run,x,note\n1,\"1,024\",\"3,4\"\n"),
        (Some(2), AmbiguousNumber)
    );
    assert_eq!(
        fault("run;x;version\n1;1.024;3.4\n"),
        (Some(2), AmbiguousNumber)
    );
    let labelled = read(b"run;x;period\n1;1.024;2024.1\n", &["run", "x", "period"]);
    assert_eq!(labelled.unwrap_err().kind(), &AmbiguousNumber);
    let rows = read(b"run;x;version\n1;1,024;3.4\n2;2,5;3.5\n", &["x"]);
    assert_eq!(rows.unwrap(), [(2, vec![1.024]), (3, vec![2.5])]);
}

#[test]
fn a_name_that_is_guarded_from_spreadsheets_is_found() {
    assert_eq!(
        ["=x", " @x", "-2.5", "-a", "a=b"].map(guarded),
        ["'=x", "' @x", "-2.5", "'-a", "a=b"]
    );
    assert_eq!(
        read(b"title\n'=x,'y\n1,2\n", &["=x", "'y"]).unwrap(),
        [(3, vec![1.0, 2.0])]
    );
}

#[test]
fn letter_case_is_ignored_only_where_that_is_safe() {
    let find = |names: &[&str], wanted: &[&str]| {
        Header::new(
            "t",
            names.iter().map(|name| name.to_string()).collect(),
            wanted,
        )
        .find(wanted[0])
        .ok()
    };
    assert_eq!(find(&["PT", "pt"], &["pt"]), Some(Some(1)));
    assert_eq!(find(&["PT"], &["pt"]), Some(Some(0)));
    assert_eq!(find(&["PT"], &["pt", "PT"]), Some(None));
    assert_eq!(find(&["PT", "Pt"], &["pt"]), None);
    assert_eq!(find(&["PT"], &["pt", "Pt"]), None);
}

#[test]
fn cells() {
    let cell = |text: &'static str| Cell::new(text.as_bytes(), Decimal::Point);
    for (text, number) in [
        ("1 000", 1e3),
        ("1,000,000", 1e6),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("0,125", 0.125),
        ("1,5E-3", 0.0015),
    ] {
        assert_eq!(cell(text).number(), Ok(number), "{text}");
    }
    for text in ["1 2", "1,2,3", "12,34.5", "5%", "-"] {
        assert_eq!(cell(text).number(), Err(NotANumber), "{text}");
    }
    assert!(
        ["", " ", "NA", "nan", "\"\""]
            .iter()
            .all(|text| cell(text).number_or_nan().unwrap().is_nan())
    );
    assert_eq!(
        ["1", "TRUE", " 1.0", "0", "False", "0,0"].map(|text| cell(text).bit().unwrap()),
        [true, true, true, false, false, false]
    );
    assert_eq!(
        ["2", "", "nan"].map(|text| cell(text).bit().unwrap_err()),
        [NotABit, EmptyCell, NotABit]
    );
    assert_eq!(
        ["383630", "383630.0", "3.836300e+05", "4294967295"]
            .map(|text| cell(text).whole().unwrap()),
        [383630, 383630, 383630, u32::MAX]
    );
    assert!(
        ["1.5", "-1", "4294967296", "3.84E+05", "x"]
            .iter()
            .all(|text| cell(text).whole() == Err(NotAWholeNumber))
    );
    assert_eq!(cell("383,630").whole(), Ok(383630));
    assert_eq!(cell("1,000").whole(), Err(AmbiguousNumber));
    assert_eq!(
        Cell::new(b"1,000", Decimal::Comma).round_number(),
        Err(AmbiguousNumber)
    );
    assert_eq!(
        Cell::new(b"1,125", Decimal::Comma).round_number(),
        Ok(1.125)
    );
}

#[test]
fn short_numbers_are_rounded_as_the_standard_library_rounds() {
    for step in 0..5000_u64 {
        let digits = (step.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (step % 64)).to_string();
        let (whole, fraction) = digits.split_at(step as usize / 64 % (digits.len() + 1));
        for text in [
            format!("{whole}.{fraction}"),
            format!("-{whole}.{fraction}"),
            digits.clone(),
        ] {
            let number = Cell::new(text.as_bytes(), Decimal::Point).number();
            assert_eq!(
                number.map(f64::to_bits),
                Ok(text.parse::<f64>().unwrap().to_bits()),
                "{text}"
            );
        }
    }
}

#[test]
fn chunks_keep_records_whole_and_lines_counted() {
    let note = format!("\"{}\r\n😀,\"", "x".repeat(200));
    let rows: String = (0..6000).map(|run| format!("{run},{note}\r\n")).collect();
    let text = format!("run,note\r\n{rows}");
    let expected: Vec<_> = (0..6000)
        .map(|run| (2 + 2 * run, vec![run as f64]))
        .collect();
    assert_eq!(read(text.as_bytes(), &["run"]).unwrap(), expected);
    assert_eq!(
        read(&utf16(&text, u16::to_le_bytes), &["run"]).unwrap(),
        expected
    );
}

#[test]
fn an_endless_line_is_refused() {
    let error = Reader::new("t", std::io::repeat(b'x'), &["run"])
        .err()
        .unwrap();
    assert_eq!(
        error.to_string(),
        "t, line 1: the row is longer than the limit of 16 MiB"
    );
}

#[test]
fn columns_are_limited() {
    let text = format!("run,x{}\n1,2\n", ",".repeat(MAX_COLUMNS));
    assert_eq!(fault(&text), (None, TooManyColumns { limit: 500_000 }));
}

/// A search that read all that follows from each of these lines would take minutes.
#[test]
fn lines_that_are_no_header_are_passed_once() {
    let always_in_quotes = "a\",\"b\n".repeat(30_000);
    let long_title = format!("{}\n{}", "run,".repeat(100_000), "a,b\n".repeat(20_000));
    let rows = read(
        format!("{always_in_quotes}run,x\n1,2\n").as_bytes(),
        &["run", "x"],
    );
    assert_eq!(rows.unwrap(), [(30_002, vec![1.0, 2.0])]);
    assert!(matches!(
        fault(&long_title),
        (Some(1), AmbiguousColumn { .. })
    ));
}

#[test]
fn a_binary_header_is_refused_below_a_title_too() {
    assert_eq!(fault("title\nrun,x,\0\n1,2,3\n"), (None, NotText));
}
