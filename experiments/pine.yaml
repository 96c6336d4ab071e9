# The paper's pine, with our set-up, which is the defaults. First: ssmfit fetch ruotsinkyla
data: {qsm: ../data/qsm/ruotsinkyla/pine_Ruotsinkyla_tree3_model1.mat}
model: {name: lignum}
