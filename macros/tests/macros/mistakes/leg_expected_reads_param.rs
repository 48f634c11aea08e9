unprescale::compile! {
    setup s {
        param edge;
        objects muon { var pt; leg mu8 { expected: pt > edge } }
        item a;
    }
}

fn main() {}
