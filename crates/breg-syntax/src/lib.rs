//! Internal to breg: the model language's parser
