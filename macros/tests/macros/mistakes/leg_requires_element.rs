unprescale::compile! {
    setup s {
        element e;
        objects muon { var pt; leg mu8 { requires: e } }
        item a;
    }
}

fn main() {}
