package demo

var guide = book{"How to Pass\nIt Along", 0xffffff,
	scene{11, 0x0b5d56, 0x7fd6b5, 0xfff3c4, 0.68, 0.56, 0.085, 0, 0x3fae8f, 0x06332f, 4, 0.66, 0.04, 0.9, false},
	`You own this book, and a sealed copy of it is on your device. That copy is useful to the people around you.
When a neighbour buys the same book, their device asks the room before it asks the internet. Yours answers, and the book crosses the local network in a moment. The neighbour spends no mobile data, and the provider pays for no download.
The provider hands part of that saving to you. As the pieces arrive, the neighbour's device signs a receipt. Your device sends the receipt in, the provider checks it, and a rebate joins your balance.
Nobody gets a free book this way. What travels is sealed, and only a buyer is given the key.
In this demo the neighbours are three more devices running on your own computer, and the money is pretend. Everything else is real. Buy something in the Store, then watch Nearby: one of them will soon want it too.`}

var lighthouse = book{"The Last\nLighthouse", 0xfff1d0,
	scene{12, 0x14213d, 0xe9814d, 0xffe2a3, 0.5, 0.66, 0.11, 25, 0x35598a, 0x0a1428, 7, 0.68, 0.008, 4, false},
	`The letter said that the light would be switched off on the first of March, since every ship now knew where it was. The keeper read it twice and went up to clean the lens.
There were a hundred and twelve steps. She had long ago stopped counting them and begun to name them instead, after boats that had come home. The top one had no name yet. She had been saving it.
On the last night of February the fog came in early, and some time after two she heard an engine, small and uncertain, going the wrong way. It stopped. The beam went round once, twice. Then the engine started again, and turned toward the harbour.
In the morning a boy in a borrowed coat knocked at the door. His telephone had fallen in the sea, he said, and he had come to thank whoever it was.
She asked him what his boat was called, and went to find the paint.`}

var nightSky = book{"A First Look\nat the Stars", 0xffffff,
	scene{13, 0x0a0a2a, 0x4a3f8f, 0xf4f1de, 0.72, 0.5, 0.05, 160, 0x2c2a63, 0x07071a, 3, 0.76, 0.06, 1.6, true},
	`You need no telescope. You need a dark place, a warm coat and twenty minutes, which is about how long your eyes take to grow used to the night. One glance at a bright screen and they must begin again.
Start with what does not twinkle. A steady, bright point is probably a planet. If it hangs low in the west after sunset and outshines everything but the Moon, it is Venus.
Next, hold your fist at arm's length. It covers about ten degrees of sky. Note a star near the eastern horizon and come back in an hour: it will have moved by a fist and a half. You have just measured the turning of the Earth.
To see something faint, look a little to one side of it. The edge of your eye is poor at colour and detail, but far better at catching the dimmest light.`}

var bread = book{"Flour, Water,\nPatience", 0x5a2e0c,
	scene{14, 0xfdf0d0, 0xf9d489, 0xffffff, 0.3, 0.55, 0.08, 0, 0xe8b04f, 0x8a4512, 5, 0.62, 0.035, 0.7, false},
	`In the evening, stir together five hundred grams of flour, ten of salt, a quarter of a teaspoon of dried yeast and three hundred and seventy-five of water. It will look like a mistake. Cover it and go to bed.
By morning it will have doubled and be full of bubbles. Time has done the kneading. Tip it onto a floured table, fold its edges into the middle, turn it over, and leave it under a cloth for an hour or two.
Meanwhile heat a heavy pot and its lid in the oven, to two hundred and thirty degrees Celsius. Lower the dough in with care. Bake for thirty minutes with the lid on, and fifteen more with it off.
Now comes the only difficult step. The loaf will crackle as it cools, and you must not cut it until it has been quiet for a good while.`}

var rain = book{"Where the\nRain Goes", 0x12384d,
	scene{15, 0xdcecf2, 0xa9cfdc, 0xffffff, 0.66, 0.48, 0.06, 0, 0x74aeb4, 0x124a52, 6, 0.56, 0.05, 1.4, true},
	`Two drops land on a ridge, a hand's breadth apart. One rolls north and the other south, and they will reach different seas.
Most rain never gets so far. It is caught by a leaf and is back in the air by noon, or it sinks to the roots and is drawn up through a tree. A large oak can lift hundreds of litres on a summer's day, without a sound.
What the roots miss goes on down, through soil and gravel, until it meets rock that will not let it pass. There it creeps sideways for years, sometimes for thousands. This is why a river still runs after a month of dry weather: it is spending old rain.
The next time you fill a glass, consider that some of it may have fallen before you were born.`}

var zero = book{"In Praise\nof Zero", 0xfff4e6,
	scene{16, 0x9d1c2b, 0xf0613c, 0xffe8c9, 0.5, 0.58, 0.15, 0, 0x7a1626, 0x2b0710, 3, 0.78, 0.012, 0.5, false},
	`Nobody goes to market for no fish, so for a long time nobody needed a number for it. People built pyramids and predicted eclipses without one.
The trouble began with columns. If the place of a digit gives its worth, then an empty place must be shown somehow, or a hundred and one looks just like eleven. Scribes left a gap, and gaps are easy to miss. So they began to mark the gap.
The bold step, taken in India, was to treat the mark as a number like any other: to add it, subtract it and multiply by it. It behaved perfectly until someone tried to divide by it, and it has refused ever since.
Accountants love it best. In sound books every entry has its opposite, and all of them together come to exactly nothing. Zero is how you know that nothing has been lost.`}
