unprescale::compile! {
    setup s {
        objects muon { leg mu8; }
        item a { requires: has(mu8) }
    }
}

fn main() {}
