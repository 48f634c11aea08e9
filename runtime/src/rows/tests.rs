use super::*;

fn layout() -> Layout {
    let prescale = |column: &str, constant| PrescaleColumn {
        column: column.into(),
        constant,
    };
    Layout {
        prescales: vec![
            prescale("a", None),
            prescale("fixed", Some(2.0)),
            prescale("b", None),
        ],
        params: vec!["edge".into()],
        counters: Vec::new(),
    }
}

fn parse(text: &str) -> Result<Rows, TableError> {
    Rows::parse("runs.csv", text.as_bytes(), &layout())
}

#[test]
fn rows_are_sorted_with_settings_in_the_order_of_the_setup() {
    let rows = parse("edge,b,a,run,block,period,lumi,other\n7,-1,2.5,9,1,B,3,x\n8,4,5,3,20,A,0,\n9,6,7,3,1,A,1.5,\n").unwrap();
    let expected = [
        Row {
            run: 3,
            block: 1,
            period: 0,
            lumi: Some(1.5),
            line: 4,
            settings: &[7.0, 6.0, 9.0],
        },
        Row {
            run: 3,
            block: 20,
            period: 0,
            lumi: Some(0.0),
            line: 3,
            settings: &[5.0, 4.0, 8.0],
        },
        Row {
            run: 9,
            block: 1,
            period: 1,
            lumi: Some(3.0),
            line: 2,
            settings: &[2.5, 0.0, 7.0],
        },
    ];
    assert_eq!(rows.iter().collect::<Vec<_>>(), expected);
    assert_eq!(rows.periods(), ["A", "B"]);
    assert!(rows.has_blocks() && rows.has_lumi());
}

#[test]
fn each_fault_is_named_with_its_place() {
    let header = "run,period,lumi,a,b,fixed,edge\n1,A,1,1,1,2,0\n";
    let faults = [
        ("2,A,1,0.5,1,2,0", "column `a`: `0.5` is not a prescale"),
        ("2,A,1,1,inf,2,0", "column `b`: `inf` is not a prescale"),
        ("2,A,1,,1,2,0", "column `a`: the cell is empty"),
        ("2,,1,1,1,2,0", "column `period`: the cell is empty"),
        ("2,A,1,\"1,000\",1,2,0", "column `a`: `1,000` is ambiguous"),
        (
            "2,A,1,1,1,3,0",
            "column `fixed`: `3` differs from the setup's constant prescale of 2",
        ),
        (
            "2,A,1,1,1,2,nan",
            "column `edge`: `nan` is not a finite number",
        ),
        ("2,A,-1,1,1,2,0", "column `lumi`: `-1` is not a luminosity"),
        (
            "2.5,A,1,1,1,2,0",
            "column `run`: `2.5` is not a whole number",
        ),
        ("1,A,1,1,1,2,0", "column `run`: `1` repeats line 2"),
        (
            "2,B,0,1,1,2,0",
            "column `lumi`: period `B` has no luminosity",
        ),
    ];
    for (row, message) in faults {
        let error = parse(&format!("{header}{row}")).unwrap_err().to_string();
        assert!(
            error.starts_with(&format!("runs.csv, line 3, {message}")),
            "{error}"
        );
    }
    assert_eq!(
        parse("run,a,b,edge").unwrap_err().kind(),
        &TableErrorKind::NoRows
    );
    let error = parse("run,lumi,a,b,edge\n1,1e308,1,1,0\n2,1e308,1,1,0").unwrap_err();
    assert_eq!(
        (error.kind(), error.line()),
        (&TableErrorKind::TotalLumi, Some(3))
    );
    let error = parse("run,a,b,edges\n1,1,1,1").unwrap_err().to_string();
    assert!(
        error.starts_with("runs.csv, line 1: there is no column `edge`; nearest: `edges`"),
        "{error}"
    );
}

#[test]
fn columns_in_memory_are_checked_alike() {
    let table = |b: &[f64]| {
        let columns = [
            ("Run".into(), Column::Numbers(vec![2.0, 1.0])),
            ("a".into(), Column::Text(vec!["3".into(), "4.5".into()])),
            ("b".into(), Column::Numbers(b.to_vec())),
            ("edge".into(), Column::Numbers(vec![7.0, 8.0])),
        ];
        Rows::from_columns("runs", &columns, &layout()).map_err(|error| error.to_string())
    };
    let first = Row {
        run: 1,
        block: 0,
        period: 0,
        lumi: None,
        line: 2,
        settings: &[4.5, 6.0, 8.0],
    };
    assert_eq!(table(&[5.0, 6.0]).unwrap().row(0), first);
    assert_eq!(
        table(&[5.0, f64::NAN]).unwrap_err(),
        "runs, row 2, column `b`: the cell is empty"
    );
    assert_eq!(
        table(&[5.0]).unwrap_err(),
        "runs, column `b`: it has 1 rows and the first column has 2"
    );
}
