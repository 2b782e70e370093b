\ Choose among eight items for the most value within a weight of 20.
Maximize
 value: 12 tent + 9 stove + 7 rope + 6 lamp + 5 map + 11 water + 4 knife + 8 food
Subject To
 weight: 8 tent + 5 stove + 4 rope + 3 lamp + map + 7 water + 2 knife + 6 food <= 20
Binary
 tent stove rope lamp map water knife food
End
