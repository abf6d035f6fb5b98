- id: relspec-check
  name: relspec check
  description: Parse and validate models, without computing.
  entry: relspec check
  language: python
  files: '(?i)\.rel$'

- id: relspec-fmt
  name: relspec fmt
  description: Give models the one canonical layout.
  entry: relspec fmt
  language: python
  files: '(?i)\.rel$'
