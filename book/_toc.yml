format: jb-book
root: index
parts:
  - caption: The model
    chapters:
      - file: model
      - file: explorer
      - file: the_paper
      - file: derivation
      - file: solver
  - caption: The reproduction
    chapters:
      - { file: table_1, title: Table 1 }
      - { file: table_2, title: Table 2 }
      - { file: table_3, title: Table 3 }
      - { file: figures_7_8, title: Figures 7 and 8 }
      - { file: figures_9_10, title: Figures 9 and 10 }
      - file: corrections
  - caption: Beyond the paper
    chapters:
      - file: your_plant
      - { file: rework_rate, title: The best rework rate }
      - { file: sync_or_async, title: Synchronous or asynchronous }
      - { file: closed_forms, title: Trusting the formulas }
      - { file: simulation, title: Whole items }
      - { file: sensitivity, title: Which inputs matter }
  - caption: Changing the model
    chapters:
      - file: own_model
      - file: scrap
      - { file: slow_inspection, title: Slow inspection }
      - { file: lots_that_differ, title: Lots that differ }
      - file: recipes
  - caption: Your own work
    chapters:
      - file: experiment
      - file: plants
      - { file: template, title: The template }
  - caption: Reference
    chapters:
      - file: running
      - file: commands
      - file: api
      - file: speed
      - file: code
      - file: bibliography
