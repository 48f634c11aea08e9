unprescale::compile! {
    setup s {
        objects muon { flag f; leg mu8 { matched: f } }
        item a;
    }
}

fn main() {}
