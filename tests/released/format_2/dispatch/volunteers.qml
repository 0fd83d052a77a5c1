<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="volunteers" graduatedMethod="GraduatedSize">
    <ranges>
      <range lower="0.0" upper="0.02999999999997" label="under 0.03 volunteers" render="true" symbol="0" />
      <range lower="0.02999999999997" upper="0.0999999999999" label="0.03 to 0.1 volunteers" render="true" symbol="1" />
      <range lower="0.0999999999999" upper="0.29999999999970006" label="0.1 to 0.3 volunteers" render="true" symbol="2" />
      <range lower="0.29999999999970006" upper="0.999999999999" label="0.3 to 1 volunteers" render="true" symbol="3" />
      <range lower="0.999999999999" upper="1.3722586699546113" label="1 or more volunteers" render="true" symbol="4" />
    </ranges>
    <symbols>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="0">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="size" value="0.30" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="255,255,255,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="no" type="QString" />
            <Option name="color" value="20,39,78,220" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="1">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="size" value="0.78" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="255,255,255,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="no" type="QString" />
            <Option name="color" value="20,39,78,220" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="2">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="size" value="1.12" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="255,255,255,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="no" type="QString" />
            <Option name="color" value="20,39,78,220" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="3">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="size" value="2.92" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="255,255,255,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="20,39,78,220" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="4">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="size" value="4.00" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="255,255,255,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="20,39,78,220" type="QString" />
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>0</layerGeometryType>
</qgis>
