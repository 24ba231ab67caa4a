%YAML 1.1
---
$schema: "http://stsci.edu/schemas/yaml-schema/draft-01"
id: "asdf://astrocascade/schemas/model-1.0.0"
title: A model of astrocascade
description: The tag names the class, whose documentation describes the parameters and options.

definitions:
  numbers:
    anyOf:
      - type: number
      - tag: "tag:stsci.edu:asdf/core/ndarray-1.*"
  quantity:
    description: Numbers in unit_scale times a unit, which is in astropy's generic format.
    type: object
    properties:
      value:
        $ref: "#/definitions/numbers"
      unit:
        type: string
      unit_scale:
        type: number
    required: [value, unit]
    additionalProperties: false

allOf:
  - $ref: "http://stsci.edu/schemas/asdf/transform/transform-1.3.0"
  - type: object
    properties:
      parameters:
        description: The value of every parameter. Bounds and std are in the value's unit.
        type: object
        additionalProperties:
          anyOf:
            - $ref: "#/definitions/numbers"
            - $ref: "#/definitions/quantity"
      options:
        description: The other arguments of the class, such as the method for alpha.
        type: object
      model_set:
        description: Present if the parameters are arrays that describe a set of models.
        type: object
        properties:
          n_models:
            type: integer
            minimum: 1
          model_set_axis:
            type: integer
        required: [n_models, model_set_axis]
        additionalProperties: false
      std:
        description: The standard deviations of the parameters that a fit has given one.
        type: object
      meta:
        description: The user's own notes.
        type: object
    required: [parameters, options, fixed, bounds]
...
