package epub

import (
	"cmp"
	"strings"
	"sync"
)

// mixedCase lists the names in SVG that have capitals, which a walker has lost.
const mixedCase = `animateMotion animateTransform attributeName attributeType baseFrequency baseProfile calcMode clipPath
	clipPathUnits diffuseConstant edgeMode feBlend feColorMatrix feComponentTransfer feComposite feConvolveMatrix
	feDiffuseLighting feDisplacementMap feDistantLight feDropShadow feFlood feFuncA feFuncB feFuncG feFuncR feGaussianBlur
	feImage feMerge feMergeNode feMorphology feOffset fePointLight feSpecularLighting feSpotLight feTile feTurbulence
	filterUnits foreignObject gradientTransform gradientUnits kernelMatrix kernelUnitLength keyPoints keySplines keyTimes
	lengthAdjust limitingConeAngle linearGradient markerHeight markerUnits markerWidth maskContentUnits maskUnits numOctaves
	pathLength patternContentUnits patternTransform patternUnits pointsAtX pointsAtY pointsAtZ preserveAlpha
	preserveAspectRatio primitiveUnits radialGradient refX refY repeatCount repeatDur requiredExtensions requiredFeatures
	specularConstant specularExponent spreadMethod startOffset stdDeviation stitchTiles surfaceScale systemLanguage
	tableValues targetX targetY textLength textPath viewBox xChannelSelector yChannelSelector`

var svgNames = sync.OnceValue(func() map[string]string {
	names := map[string]string{}
	for name := range strings.FieldsSeq(mixedCase) {
		names[strings.ToLower(name)] = name
	}
	return names
})

func svgSpelling(name string) string { return cmp.Or(svgNames()[name], name) }
